"""What the commands for still pictures share."""

from pathlib import Path

from vidsim.cli import options
from vidsim.media.frame import Plane
from vidsim.media.image import read_image


def read_picture(path: Path) -> Plane:
    picture = read_image(path)
    for text in picture.notices:
        options.notice(f"{path}: {text}")
    return picture.pixels

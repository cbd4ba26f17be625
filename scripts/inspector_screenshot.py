"""Regenerate docs/images/inspector.png from the synthetic scene. Needs Chromium."""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

from browser import chromium, click_macroblock, load, new_page
from PIL import Image

import vidsim

TARGET = Path(__file__).parents[1] / "docs" / "images" / "inspector.png"
FRAME, QP = 8, 27


def telling_macroblock() -> tuple[int, int]:
    """Column and row of the dearest macroblock with two vectors: it has most to show."""
    macroblocks = vidsim.trace(profile="h264", qp=QP)[FRAME].macroblocks
    halved = macroblocks["block_size"][:, :, 0, 0].sum(axis=-1) == 16 + 8
    bits = (macroblocks["bits"].sum(axis=-1) * halved)[:, :-2]  # not where the scene slides in
    row, column = divmod(int(bits.argmax()), bits.shape[1])
    return column, row


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = Path(folder, "page.html")
        command = f"-m vidsim inspect -p h264 --qp {QP} --frame {FRAME} -o".split()
        subprocess.run([sys.executable, *command, path], check=True)
        page = new_page(browser, 1240, 860)
        load(page, path)
        click_macroblock(page, *telling_macroblock(), (352, 288))
        page.mouse.move(0, 0)
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(TARGET, optimize=True)
    print(f"Wrote {TARGET} ({TARGET.stat().st_size // 1000} kB).")


if __name__ == "__main__":
    main()

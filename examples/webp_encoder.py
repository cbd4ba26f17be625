"""An outside encoder: every frame as a WebP picture, through Pillow.

vidsim compare --plugin examples/webp_encoder.py -p mjpeg -r webp
"""

import io

import numpy as np
from PIL import Image

import vidsim


@vidsim.register_encoder("webp", qp=(20, 50, 75, 90))
def webp(clip, quality):
    """For a program such as vvencapp, run it on clip.path and return the paths of its files."""
    stream, decoded = b"", []
    for frame in clip:
        planes = []
        for plane in frame:  # as grey pictures, which avoids a conversion to RGB
            file = io.BytesIO()
            Image.fromarray(plane).save(file, "webp", quality=quality)
            stream += file.getvalue()
            planes.append(np.asarray(Image.open(file).convert("L")))
        decoded.append(vidsim.Frame(*planes))
    return stream, decoded

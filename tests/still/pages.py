"""Rendered pages of text, for the black and white codecs."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

TEXT = (
    "a picture is coded by removing what repeats and what the eye cannot see; Huffman gives short "
    "words to common symbols, while quick fax machines judge each row by the one above. 0123456789"
)


@cache
def page(width=512, height=512, size=20, grain=0):
    """Words in random order. `grain` roughens the letters' edges, as a scanner does."""
    random, font = np.random.default_rng(0), ImageFont.load_default(size)
    sheet = Image.new("L", (width, height), 255)
    for top in range(size // 2, height - 2 * size, size * 7 // 5):
        words = []
        while font.getlength(" ".join(words)) < width - size:
            words.append(random.choice(TEXT.split()))
        ImageDraw.Draw(sheet).text((size // 2, top), " ".join(words[:-1]), 0, font)
    noise = random.uniform(-grain, grain, (height, width))
    return (np.asarray(sheet) + noise >= 128) * np.uint8(255)

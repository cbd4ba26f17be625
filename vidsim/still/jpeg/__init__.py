"""JPEG (ITU-T T.81): the sequential, progressive and lossless modes, with Huffman coding."""

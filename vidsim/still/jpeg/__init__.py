"""JPEG (ITU-T T.81): its four modes, with Huffman or arithmetic coding."""

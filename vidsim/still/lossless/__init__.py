"""The lossless image codecs, and the symbol coders that they are made of."""

"""Option sets that between them reach every path of these codecs."""

VARIANTS = [
    "jpeg",
    "jpeg:progressive=true,subsampling=444",
    "jpeg:huffman=standard,rdo=true,tables=flat",
    "jpeg-lossless",
    "block",
    "block:transform=dft,size=6,coding=largest",
    "block:transform=walsh-hadamard,size=2,coding=matrix",
    "block:transform=haar,size=16,keep=0.5",
    "block:transform=slant,size=4,coding=zonal",
    "block:transform=klt,size=12",
    "block:transform=klt-full,size=4,coding=zonal,keep=0.75",
    "dpcm",
    "dpcm:lossless=true,predictor=adaptive",
    "dpcm:quantiser=lloyd-max,predictor=two-left",
    "dpcm:quantiser=delta",
    "vq",
    "vq:size=3,words=100",
    "fractal:pool_bits=8",
    "fractal:largest=4,smallest=4,pool_bits=6,iterations=5",
    "pcm",
]

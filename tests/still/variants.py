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
    "jpeg2000",
    "jpeg2000:lossless=true,tile=32,layers=2",
    "ezw",
    "spiht:arithmetic=false,wavelet=db2",
    "subband:packets=true",
    "pcm",
    "huffman",
    "huffman:predictor=none",
    "golomb",
    "golomb:m=3,predictor=left",
    "golomb:exponential=true",
    "arithmetic",
    "arithmetic:model=static",
    "arithmetic:model=adaptive,predictor=none",
    "lzw",
    "lzw:predictor=false",
    "bitplane",
    "bitplane:code=binary",
]
# These take only black and white. `rle`, which takes only grey, is in neither list.
JBIG2_VARIANTS = [
    "jbig2",
    "jbig2:lossless=false",
    "jbig2:regions=text,template=1",
    "jbig2:regions=generic,template=2",
    "jbig2:regions=generic,template=3,typical_prediction=true",
]
BILEVEL_VARIANTS = [
    *("ccitt-g3", "ccitt-g3:k=1", "ccitt-g4", "symbol", "symbol:lossless=false"),
    *JBIG2_VARIANTS,
]
ALL_VARIANTS = [*VARIANTS, "rle", *BILEVEL_VARIANTS]

description: "H.263 baseline (1996): half-pixel vectors, median prediction, 3-D codes"
syntax: h263
motion:
  precision: half

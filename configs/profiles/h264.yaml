extends: h264-baseline
description: "H.264 High (2005): adds CABAC, B pyramids, the 8x8 transform, weighted prediction"
gop:
  b_frames: 15  # at most; the lookahead places them
  pyramid: true
  structure: hierarchical
motion:
  direct: true  # spatial
  implicit_weights: true
  explicit_weights: true  # for fades
  b_offsets: true  # for changes of exposure
transform:
  sizes: [8x8, 4x4]
intra:
  prediction: [16x16, 8x8, 4x4]
entropy:
  coder: arithmetic  # CABAC

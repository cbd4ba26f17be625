description: "Wavelet video (2004): overlapped block motion, and SPIHT on whole residual pictures"
syntax: vsim
gop:
  b_frames: 15  # at most; the lookahead places them
  pyramid: true
  structure: hierarchical
motion:
  overlapped: true
  precision: quarter
  interpolation: h264
  partitions: [16x16, 16x8, 8x16, 8x8]
  references: 3
  unrestricted: true
  direct: true
  implicit_weights: true
  explicit_weights: true
intra:
  coder: spiht
residual:
  coder: spiht
entropy:
  coder: arithmetic

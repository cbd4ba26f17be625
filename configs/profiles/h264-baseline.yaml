description: "H.264 Constrained Baseline (2003): seven partitions, intra prediction, CAVLC"
syntax: h264
motion:
  precision: quarter
  interpolation: h264  # 6 taps
  partitions: [16x16, 16x8, 8x16, 8x8, 8x4, 4x8, 4x4]
  references: 5
  unrestricted: true
transform:
  kind: h264
  sizes: [4x4]
quantiser:
  kind: h264
  intra: uniform
  finer_chroma: true
  chroma_offset: -2
intra:
  prediction: [16x16, 4x4]
  pcm: true
loop_filter:
  kind: h264
entropy:
  coder: vlc  # CAVLC

description: "AVS (2006): 8x8 transform and intra prediction, two references, a loop filter"
syntax: vsim
gop:
  b_frames: 3
  structure: ibp
motion:
  precision: quarter
  interpolation: avs
  partitions: [16x16, 16x8, 8x16, 8x8]
  references: 2
  unrestricted: true
  direct: true
  explicit_weights: true
transform:
  kind: avs
quantiser:
  kind: avs
  intra: uniform
  finer_chroma: true
intra:
  prediction: [8x8]
  modes: avs  # five
loop_filter:
  kind: avs

description: "VC-1 (2006): four transform shapes per block, bicubic quarter pixels, a loop filter"
syntax: vsim
gop:
  b_frames: 3
  structure: ibp
motion:
  precision: quarter
  interpolation: bicubic
  partitions: [16x16, 8x8]
  unrestricted: true
  direct: true
  rounding_control: true
  explicit_weights: true  # intensity compensation
transform:
  kind: vc1
  sizes: [8x8, 8x4, 4x8, 4x4]
  switch: block
quantiser:
  kind: vc1
  intra: scaled-dc
intra:
  ac_prediction: true
loop_filter:
  kind: vc1

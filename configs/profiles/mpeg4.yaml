description: "MPEG-4 Advanced Simple (2001): quarter-pixel vectors, four vectors, direct mode"
syntax: mpeg4
gop:
  b_frames: 3
  structure: ibp
motion:
  precision: quarter
  interpolation: mpeg4  # 8 taps; at half precision the standard has `bilinear`
  partitions: [16x16, 8x8]
  unrestricted: true
  direct: true
  rounding_control: true
quantiser:
  kind: h263  # the standard also has `mpeg2`, with matrices
  intra: scaled-dc
intra:
  ac_prediction: true

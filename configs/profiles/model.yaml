extends: h264-baseline
description: "Model-based coding (1989): one picture, then the motion of a mesh that renders it"
syntax: vsim
motion:
  mesh: 32
  references: 1  # the rendered picture, and no other
  partitions: [16x16]
transform:
  sizes: [8x8, 4x4]
intra:
  prediction: [16x16, 8x8, 4x4]
entropy:
  coder: arithmetic
cascade:
  rendered: 15  # a sharp first picture, and then few bits: only gross failures are coded

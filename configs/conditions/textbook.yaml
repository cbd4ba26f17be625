description: IBBPBBPBBPBB with every macroblock at the given quantiser, as in the books
gop:
  length: 12
  b_frames: 2
  pyramid: false
  open: true
  low_delay_b: false
lookahead:
  frames: 0
  scene_cuts: false
  adaptive_b: false
  propagation: false
  aq_strength: 0
cascade: {i: 0, b: 0, layer: 0, p: 0, rendered: 0}
decision:
  chroma_weight: 1
quantiser:
  chroma_offset: 0

description: An I picture about every second, fixed hierarchical B pictures, open GOPs, a fixed cascade
intra_period: 1  # seconds, rounded to whole groups of eight pictures
gop:
  b_frames: 7
  pyramid: true
  open: true
  low_delay_b: false
lookahead:
  scene_cuts: false
  adaptive_b: false
  propagation: false
cascade: {i: -3, b: 3, layer: 1.5, p: 1.5}

description: One I picture, then P pictures; no picture's bytes depend on a later frame
gop:
  length: 1000000  # no second I picture
  b_frames: 0
  low_delay_b: false
lookahead:
  frames: 0
  scene_cuts: false
  propagation: false
cascade: {i: -1, p: 1.5}
rate:
  passes: 1

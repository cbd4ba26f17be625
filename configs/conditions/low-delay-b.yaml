description: One I picture, then B pictures with past references; no delay
gop:
  length: 1000000  # no second I picture
  b_frames: 0
  low_delay_b: true
lookahead:
  frames: 0
  scene_cuts: false
  propagation: false
cascade: {i: -1, p: 1.5}
rate:
  passes: 1

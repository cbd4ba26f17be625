description: "MPEG-1 (1993): half-pixel vectors, B pictures, weighting matrices"
syntax: mpeg1
gop:
  b_frames: 5  # at most; the lookahead places them
  structure: ibp
motion:
  precision: half
quantiser:
  kind: mpeg1

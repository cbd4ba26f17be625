description: Every picture is an I picture at the given quantiser
gop:
  length: 1
lookahead:
  frames: 0

extends: mpeg4
description: "MPEG-4's sprites and objects (1999): the background once, and a shape before it"
syntax: vsim
sprite:
  coder: jpeg2000

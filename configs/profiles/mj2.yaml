description: "Motion JPEG 2000: every picture is a JPEG 2000 codestream"
syntax: mj2
plain: true
gop:
  length: 1
intra:
  coder: jpeg2000

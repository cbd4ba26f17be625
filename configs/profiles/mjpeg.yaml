description: "Motion JPEG: every picture is a JPEG"
syntax: mjpeg
plain: true
gop:
  length: 1
intra:
  coder: jpeg
  # The standard tables favour the eye. Best for PSNR: options: {tables: flat, rdo: true}

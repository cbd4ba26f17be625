extends: h264
description: "Scalable H.264 (SVC, 2007): three frame rates and two sizes in one stream"
syntax: vsim
layers:
  temporal: 3
  spatial: 2

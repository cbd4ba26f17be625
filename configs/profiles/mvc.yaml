extends: h264
description: "Multiview H.264 (MVC, 2009): a second view that predicts from the first"
syntax: vsim
layers:
  views: 2

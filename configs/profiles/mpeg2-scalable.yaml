extends: mpeg2
description: "Scalable MPEG-2 (1995): a coarse base layer, and one that refines its quality"
syntax: vsim
layers:
  quality: 2

# Every block's true vector to the frame before is (+5, -3) in quarter pels:
# the picture slides 1.25 pixels left and 0.75 down in each frame.
description: A mosaic that pans by (+5, -3) quarter pels a frame
size: cif
fps: 30
frames: 30

layers:
  - {paint: mosaic, velocity: [-1.25, 0.75]}

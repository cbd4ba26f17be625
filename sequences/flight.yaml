# One plane behind two objects: what a sprite is made for.
description: Two balloons over a mosaic that pans
size: cif
fps: 30
frames: 60

layers:
  - {paint: mosaic, velocity: [-2.3, 0.4]}
  - {paint: balloon, at: [250, 170], velocity: [-1.1, -0.7], scale: 0.6, seed: 1}
  - {paint: balloon, at: [40, 90], velocity: [1.4, -0.5]}

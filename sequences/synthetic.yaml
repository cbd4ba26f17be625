# The default input. The camera travels to the right, so nearer layers slide faster to the left.
description: A street with sub-pel pan, zoom and moving objects
size: cif
fps: 30
frames: 30
zoom: 0.002  # magnification gained in each frame

# From back to front. Positions are in pixels from the top left, velocities in pixels a frame.
layers:
  - {paint: sky, velocity: [-0.3, 0]}
  - {paint: mountains, at: [0, 64], velocity: [-0.55, 0]}
  - {paint: balloon, at: [236, 62], velocity: [-0.9, -0.35], scale: 0.55, seed: 1}
  - {paint: hills, at: [0, 132], velocity: [-0.85, 0]}
  - {paint: street, at: [0, 150], velocity: [-1.3, 0]}
  - {paint: bus, at: [40, 206], velocity: [2.6, 0]}
  - {paint: flowers, at: [0, 246], velocity: [-2.4, 0]}
  - {paint: balloon, at: [52, 36], velocity: [1.15, -0.6]}

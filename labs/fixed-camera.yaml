# A scene for lab 2. Positions are in pixels from the top left, velocities in pixels a frame.
description: A street before a fixed camera; only a bus and a balloon move
size: cif
layers:
  - {paint: sky}
  - {paint: mountains, at: [0, 64]}
  - {paint: hills, at: [0, 132]}
  - {paint: street, at: [0, 150]}
  - {paint: bus, at: [40, 206], velocity: [3, 0]}
  - {paint: flowers, at: [0, 246]}
  - {paint: balloon, at: [52, 36], velocity: [2, -1]}

description: A mosaic that grows by 0.6% a frame
size: cif
fps: 30
frames: 30
zoom: 0.006

layers:
  - {paint: mosaic}

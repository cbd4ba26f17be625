description: Global motion, a sprite and a mesh, against block motion at low rates
sequences: [zoom, flight]
frames: 21
scale: qcif
codecs:
  - {profile: mpeg4, qp: &coarse [4, 7, 12, 20]}
  - {profile: mpeg4, label: mpeg4 global motion, set: {motion.global: true}, qp: *coarse}
  - {profile: sprite, qp: [13, 18, 24, 31]}  # the mosaic's step is far finer
  - {profile: h264-baseline, qp: &coarse_h264 [27, 32, 37, 42]}
  - {profile: model, qp: *coarse_h264}

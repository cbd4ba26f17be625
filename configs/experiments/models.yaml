description: Global motion, a sprite and a mesh, against block motion at low rates
sequences: [zoom, flight]
frames: 21
scale: qcif
# The quantisers differ so that the qualities overlap.
codecs:
  - {profile: mpeg4, qp: &coarse [4, 7, 12, 20]}
  - {profile: mpeg4, label: mpeg4 S pictures, set: {motion.global: true}, qp: *coarse}
  - profile: mpeg4
    label: mpeg4 warped references
    set: {motion.global: true, syntax: vsim}
    qp: *coarse
  - {profile: sprite, qp: [13, 18, 24, 31]}
  - {profile: h264-baseline, qp: [27, 32, 37, 42]}
  - {profile: model, qp: [18, 23, 28, 33]}

description: The plug-in search against the built-in one
frames: 10
codecs:
  - profile: mpeg2
    sweep: {motion.search: [hexagon, cross]}

description: What fast motion searches lose in rate, and save in time
codecs:
  - profile: mpeg2
    sweep: {motion.search: [full, diamond, hexagon]}

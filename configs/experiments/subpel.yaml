description: What half-pixel and quarter-pixel vectors save
codecs:
  - profile: mpeg2  # which has no quarter pixels, so all three arms use the vsim syntax
    sweep: {motion.precision: [integer, half, quarter]}

description: What each tool of H.264 is worth, by turning it off
codecs:
  - profile: h264
    ablate:
      - entropy.coder
      - loop_filter
      - gop.b_frames
      - gop.pyramid
      - motion.precision: half
      - motion.partitions
      - motion.references
      - transform.sizes  # the 8x8 transform, and with it 8x8 intra prediction
      - intra.prediction: [16x16]  # H.264 has no intra coding without prediction
      - quantiser.trellis
      - lookahead.propagation

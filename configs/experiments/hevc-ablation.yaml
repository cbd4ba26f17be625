description: What each tool of HEVC is worth, by turning it off
codecs:
  - profile: hevc
    ablate:
      - tree.size  # 16x16, as a macroblock
      - tree.depth: 2  # no coding units of 8x8
      - tree.largest_transform  # 8x8, as in H.264
      - tree.transform_depth
      - tree.halves
      - tree.asymmetric
      - tree.intra_modes: 11  # about as many as H.264 has
      - tree.merge_candidates: 1
      - tree.temporal_candidate
      - tree.sign_hiding
      - tree.sao
      - loop_filter
      - quantiser.trellis

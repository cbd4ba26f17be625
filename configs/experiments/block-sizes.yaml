description: What smaller motion blocks save, from 16x16 down to 4x4
codecs:
  - profile: h264-baseline
    sweep:
      motion.partitions:
        16x16 only: [16x16]
        8x8 only: [8x8]
        down to 16x8: [16x16, 16x8, 8x16]
        down to 8x8: [16x16, 16x8, 8x16, 8x8]
        down to 4x4: [16x16, 16x8, 8x16, 8x8, 8x4, 4x8, 4x4]

description: HEVC's interpolation and its 4-point sine transform, in the H.264 profile
frames: 10
codecs:
  - profile: h264
    sweep:
      motion.taps:
        6 taps: none
        8 taps: [[-1, 4, -11, 40, 40, -11, 4, -1], [-1, 4, -10, 58, 17, -5, 1, 0]]
      transform.basis:
        cosine: none
        sine: [[29, 55, 74, 84], [74, 74, 0, -74], [84, -29, -74, 55], [55, -84, 74, -29]]

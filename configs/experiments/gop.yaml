description: B pictures, and the distance between I pictures
frames: 60
codecs:
  - profile: mpeg2
    # Fixed patterns, so that each arm is what its label says.
    set: {lookahead.adaptive_b: false, lookahead.scene_cuts: false}
    sweep:
      gop.length: {GOP 6: 6, GOP 15: 15, GOP 60: 60}
      gop.b_frames: {IPP: 0, IBP: 1, IBBP: 2}
anchor: mpeg2 GOP 15, IBBP

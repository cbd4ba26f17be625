description: "Variable-length codes against arithmetic coding: H.264's CAVLC and CABAC"
codecs:
  - profile: h264
    sweep: {entropy.coder: [vlc, arithmetic]}

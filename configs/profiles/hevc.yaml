description: "HEVC Main (2013): coding trees, 35 intra modes, merge, large transforms, SAO"
syntax: hevc
gop:
  b_frames: 15  # at most; the lookahead places them
  pyramid: true
  structure: hierarchical
tree:
  size: 64
motion:
  precision: quarter
  interpolation: hevc  # 8 taps, and 4 for chroma
  references: 3
  unrestricted: true
  explicit_weights: true  # for fades
  b_offsets: true  # for changes of exposure
transform:
  kind: hevc
quantiser:
  kind: hevc
  intra: uniform
  finer_chroma: true
  chroma_offset: -2
intra:
  pcm: true
loop_filter:
  kind: hevc
entropy:
  coder: arithmetic  # CABAC

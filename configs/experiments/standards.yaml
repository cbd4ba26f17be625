description: The standards from H.261 to HEVC, through one encoder
codecs:
  - h261
  - mpeg1
  - mpeg2
  - h263
  - h263p
  - mpeg4
  - vc1
  - avs
  - h264-baseline
  - h264
  - {profile: hevc, optional: true}  # it has no look-alike, as for an odd size
anchor: mpeg2

description: The standards' ladder on luma, with equal picture structure and delay
conditions: [random-access, low-delay-p]
tune: psnr-y
metric: psnr_y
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
anchor: mpeg2  # under each of the conditions

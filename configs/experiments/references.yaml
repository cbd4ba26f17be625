description: vidsim beside FFmpeg's encoders of the same standards, x264 and x265
codecs:
  - profile: h263
  - reference: ffmpeg-h263
  - profile: mpeg2
  - reference: ffmpeg-mpeg2
  - profile: mpeg4
  - reference: ffmpeg-mpeg4
  - profile: h264
  - reference: x264
  - {reference: x265, preset: slow}
anchor: x264

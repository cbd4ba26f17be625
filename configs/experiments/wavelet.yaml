description: Wavelet video, with and without overlapped motion, beside FFmpeg's Snow and H.264
conditions: low-delay-p  # Snow has no B pictures
codecs:
  - profile: wavelet
  - {profile: wavelet, label: wavelet without overlap, set: {motion.overlapped: false}}
  - reference: ffmpeg-snow
  - profile: h264
anchor: ffmpeg-snow

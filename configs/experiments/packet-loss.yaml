description: Intra refresh and loss-aware decision against packet loss, at one bit rate
conditions: low-delay-p
tune: psnr-y
metric: psnr_y
frames: 60
# The vsim syntax has our concealments. A slice is a row of CIF.
set: {syntax: vsim, slices.macroblocks: 22, rate.passes: 2}
codecs:
  - {profile: h264-baseline, label: no refresh, bitrate: 600}
  - {profile: h264-baseline, label: cyclic refresh, bitrate: 600, set: {refresh.period: 12}}
  - profile: h264-baseline
    label: random refresh
    bitrate: 600
    set: {refresh.period: 12, refresh.order: random}
  - {profile: h264-baseline, label: loss-aware, bitrate: 600, set: {decision.loss: 0.05}}
channel:
  loss: [0, 2%, 5%, 10%]
  conceal: [motion, copy]
  trials: 10

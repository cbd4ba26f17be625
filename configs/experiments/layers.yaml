description: What frame rates, sizes, qualities and views cost in one stream
frames: 17
scale: qcif
conditions: random-access
codecs:
  - profile: svc
    sweep: &kinds
      layers:
        one layer: {temporal: 1, spatial: 1, quality: 1}
        temporal: {temporal: 3, spatial: 1, quality: 1}
        spatial: {temporal: 1, spatial: 2, quality: 1}
        spatial simulcast: {temporal: 1, spatial: 2, quality: 1, prediction: false}
        quality: {temporal: 1, spatial: 1, quality: 2}
        quality simulcast: {temporal: 1, spatial: 1, quality: 2, prediction: false}
  - profile: mpeg2-scalable
    sweep: *kinds
  # A clip of your own needs --view for these.
  - {profile: mvc, optional: true}
  - {profile: mvc, label: mvc simulcast, set: {layers.prediction: false}, optional: true}

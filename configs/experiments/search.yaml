description: What fast motion searches lose in rate, and save in time
codecs:
  - profile: mpeg2
    sweep:
      motion.search: [full, three-step, new-three-step, four-step, logarithmic, diamond, hexagon,
                      adaptive-rood, hierarchical, predictive-zonal]

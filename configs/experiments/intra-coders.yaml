description: The still-image codecs as the coder of MPEG-2's I pictures
frames: 12
codecs:
  - profile: mpeg2
    set: {syntax: vsim, gop.length: 6}  # a short GOP, so that I pictures weigh in the total
    sweep:
      intra.coder: [native, jpeg, jpeg2000, ezw, spiht, subband, block, dpcm, vq, fractal]

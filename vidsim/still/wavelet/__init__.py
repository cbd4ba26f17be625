"""The wavelet codecs that have no standard file: EZW, SPIHT and subband coding."""

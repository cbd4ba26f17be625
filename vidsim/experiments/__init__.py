"""Comparisons of video codecs, still codecs and motion searches: plan, run, store, publish."""

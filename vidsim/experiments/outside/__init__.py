"""Curves that vidsim does not encode: imported points, and plug-in encoders."""

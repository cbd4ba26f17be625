"""Bit input and output, and the entropy coders."""

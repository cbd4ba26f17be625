"""Frames, and the files and scenes that they come from."""

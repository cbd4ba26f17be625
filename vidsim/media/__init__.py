"""Frames, pixel formats, and the readers of video files, images and synthetic scenes."""

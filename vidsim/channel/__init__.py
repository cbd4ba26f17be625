"""Lossy channels: what they drop and flip, and the streams that come out."""

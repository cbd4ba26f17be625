"""Watermarks in still pictures, and attacks on them."""

"""Scalable layers and views: one encoder for each, and the sub-streams that they give."""

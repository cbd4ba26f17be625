"""Experiments: from a description to encodes, their store, and their BD-rates."""

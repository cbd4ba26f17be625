"""Scenes drawn by formula, whose true motion is known.

Only operations that IEEE 754 rounds exactly (+, -, *, /, square root) are used, element by
element, and chance comes from an integer hash. So every machine draws the same pixels.
"""

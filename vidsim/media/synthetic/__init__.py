"""Scenes drawn by formula, whose true motion is known.

Only operations that IEEE 754 rounds exactly (+, -, *, /, square root) are used, element by
element, and random numbers come from an integer hash. So every machine draws the same pixels.
"""

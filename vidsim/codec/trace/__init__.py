"""What the encoder decided, as arrays and as JSON lines. See docs/reference/trace.md.

The engine's records are private and may change. This package translates them into a form that
stays: names for codes, frame numbers for reference indices, pixels for quarter pels, and levels in
raster order.
"""

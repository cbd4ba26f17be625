"""Motion search."""

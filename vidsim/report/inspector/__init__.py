"""`vidsim inspect`: what the encoder decided, as a page, a figure or an animation."""

"""Users' own tools and encoders, in plain Python."""

"""A background that is sent once, as a sprite, and an object with a shape before it."""

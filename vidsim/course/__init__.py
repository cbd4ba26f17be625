"""The steps of a compression course one at a time, and watermarks."""

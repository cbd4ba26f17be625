"""C headers of the pixel kernels."""

"""Still-image codecs. Each can also code the I pictures of a video."""

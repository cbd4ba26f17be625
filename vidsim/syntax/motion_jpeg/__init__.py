"""Motion JPEG and Motion JPEG 2000: one codestream after another."""

"""The catalogue of test sequences and the synthetic scenes' descriptions."""

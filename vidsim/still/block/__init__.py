"""Block transform coding, with a choice of transform and of which coefficients to keep."""

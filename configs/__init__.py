"""The shipped profiles and experiments."""

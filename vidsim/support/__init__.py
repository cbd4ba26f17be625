"""Utilities for every layer: YAML, validation, CSV, atomic output and progress."""

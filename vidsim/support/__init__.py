"""What every layer uses: YAML, validation, CSV, atomic output and progress."""

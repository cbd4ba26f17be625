"""The coding tools that only the still-image codecs use."""

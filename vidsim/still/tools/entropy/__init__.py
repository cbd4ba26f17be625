"""The entropy coders that only the still-image codecs use."""

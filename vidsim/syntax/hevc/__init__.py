"""HEVC's Main profile. Clause numbers are those of H.265."""

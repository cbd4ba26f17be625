"""The tools of coding trees, as HEVC defines them. Clause numbers are those of H.265."""

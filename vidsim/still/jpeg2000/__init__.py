"""JPEG 2000 Part 1. Clauses and tables are those of ITU-T T.800."""

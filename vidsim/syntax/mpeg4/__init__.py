"""MPEG-4 Part 2 (ISO/IEC 14496-2), Advanced Simple profile, progressive."""

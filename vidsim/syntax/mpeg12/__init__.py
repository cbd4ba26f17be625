"""MPEG-1 video (ISO/IEC 11172-2) and MPEG-2 Main profile (ITU-T H.262), in frame pictures."""

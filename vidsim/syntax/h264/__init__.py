"""H.264 (ITU-T H.264 | ISO/IEC 14496-10): Constrained Baseline and High profiles, frames only."""

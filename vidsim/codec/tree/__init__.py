"""Mode decision and reconstruction for coding trees, as decision/ is for macroblocks."""

extends: h263
description: "H.263 version 2 (1998) with annexes D, I, J, S and T"
motion:
  partitions: [16x16, 8x8]  # annex J
  unrestricted: true  # annex D
  rounding_control: true
quantiser:
  intra: uniform  # annex I
  finer_chroma: true  # annex T
intra:
  ac_prediction: true  # annex I
loop_filter:
  kind: h263  # annex J
entropy:
  intra_table: true  # annex S

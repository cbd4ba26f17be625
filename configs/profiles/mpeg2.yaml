extends: mpeg1
description: "MPEG-2 Main (1995): MPEG-1 with tools for interlaced video"
syntax: mpeg2
motion:
  field: true  # the field tools act on interlaced input only
transform:
  field: true
quantiser:
  kind: mpeg2
entropy:
  intra_table: true  # table B-15, in the pictures where it is shorter

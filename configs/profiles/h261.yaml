description: "H.261 (1990): whole-pixel vectors, a loop filter, no B pictures"
syntax: h261
motion:
  precision: integer
loop_filter:
  kind: h261  # smooths the prediction; switched per macroblock

description: "Conditional replenishment (1969): a macroblock is kept as it was, or sent anew as intra"
syntax: h261
motion:
  precision: integer
  limit: 0
  residual: false

"""The lookahead: picture types, coding order and quantiser offsets, from estimated costs."""

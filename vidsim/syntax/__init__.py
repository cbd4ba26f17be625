"""The syntaxes: each turns the encoder's decisions into bits."""

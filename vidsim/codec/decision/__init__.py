"""Mode decision by rate-distortion optimisation (RDO). No standard is named here."""

"""The encoder and the decoder: profiles, planning, mode decision, reconstruction, frame loops."""

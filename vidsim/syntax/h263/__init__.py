"""ITU-T H.263: the baseline, and version 2 with annexes D, I, J, S and T."""

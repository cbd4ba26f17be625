"""JBIG2 (ITU-T T.88), with arithmetic coding. Clause numbers are that standard's."""

"""Wavelet transforms.

Decoders rely on them, so they use only element-wise IEEE additions and multiplications in a fixed
order: no convolution routine, matrix product or reduction, whose rounding differs by processor.
They compute in the precision of their input.
"""

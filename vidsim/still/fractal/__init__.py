"""Fractal coding: each range block is a scaled copy of a larger block of the same picture."""

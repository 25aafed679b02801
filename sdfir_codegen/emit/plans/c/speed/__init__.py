"""The kernels for speed, and the way to those of one core."""

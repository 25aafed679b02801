"""Builds and runs generated sources, and compares them with the bit-true model."""

"""Stage 1: text to a checked Spec."""

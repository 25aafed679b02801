"""Expressions in s: from text to sums of delayed rational terms."""

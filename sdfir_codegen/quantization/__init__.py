"""Stage 3: word lengths, integer search, range proofs and the bit-true model."""

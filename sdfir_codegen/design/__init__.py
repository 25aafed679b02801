"""Stage 2: the error norm, the solvers and the classical baselines."""

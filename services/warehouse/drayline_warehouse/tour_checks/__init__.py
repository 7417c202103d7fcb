"""Measuring tours for the checkers, with no code of the solvers."""

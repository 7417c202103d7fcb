"""Solver processes, and the pipe over which a service drives them."""

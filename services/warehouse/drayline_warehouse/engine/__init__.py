"""What the solvers share: routing kernels, random numbers and column generation."""

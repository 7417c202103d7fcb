"""What solvers and checkers are written against: the run, the verdict, kernels and SCIP."""

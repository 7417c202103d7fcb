"""Mixed-integer programs stated in arrays, so that one statement serves HiGHS and SCIP."""

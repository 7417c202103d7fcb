"""Column generation with a set-partitioning master, for batches and machines."""

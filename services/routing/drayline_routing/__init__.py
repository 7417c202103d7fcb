"""Which vehicle visits whom, and when."""

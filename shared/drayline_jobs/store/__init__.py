"""The job store: SQL rows are the only truth about a job."""

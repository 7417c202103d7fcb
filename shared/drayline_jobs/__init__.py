"""The chassis of every service: routes, the job store, dispatch and solver processes."""

"""Runs in the API process: the routes, a tenant's jobs, and waiting for them."""

"""Durable jobs for a service, with a folder for each process or role that handles them."""

"""The public request and result models of every service."""

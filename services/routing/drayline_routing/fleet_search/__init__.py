"""Ruin and recreate for a fleet with any rules. It knows arrays, and nothing of requests."""

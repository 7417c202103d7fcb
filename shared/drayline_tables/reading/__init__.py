"""Planners' files to requests. The schemas say what is expected; no code knows an operation."""

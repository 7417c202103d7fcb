"""Picker tours through parallel aisles or on a matrix: exact methods and heuristics."""

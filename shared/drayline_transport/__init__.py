"""Distances, and the cost formulas of tours and freight."""

"""Multi-echelon, multi-commodity network design on arrays.

`network.Network` states a problem, and `search.search` solves it.
"""

"""Facility location on arrays, for every operation whose model reduces to it.

`sites.sites_of` states a problem, and `search.search` solves it.
"""

"""Picking, storage, internal transport and machines."""

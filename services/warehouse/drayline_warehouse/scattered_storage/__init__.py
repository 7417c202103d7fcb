"""Choosing among the places of an item, together with the tour that visits them."""

"""Where depots, warehouses and recovery sites should stand."""

"""The solver process and the helper process, and the protocol by which they are driven."""

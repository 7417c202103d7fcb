"""The HTTP side of the chassis. The gateway shares its errors, guards and server."""

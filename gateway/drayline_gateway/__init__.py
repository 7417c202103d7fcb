"""The gateway: one address, and one OpenAPI document, for all services."""

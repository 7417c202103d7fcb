"""The operations of the inventory service."""

from drayline_jobs.operation import Service

SERVICE = Service("inventory", [])

"""The operations of the routing service."""

from drayline_jobs.operation import Service

SERVICE = Service("routing", [])

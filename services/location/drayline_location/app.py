"""The operations of the location service."""

from drayline_jobs.operation import Service

SERVICE = Service("location", [])

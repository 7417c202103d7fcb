"""The operations of the warehouse service."""

from drayline_jobs.operation import Service

SERVICE = Service("warehouse", [])

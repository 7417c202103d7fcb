"""The operations of the cost-model service."""

from drayline_jobs.operation import Service

SERVICE = Service("cost-model", [])

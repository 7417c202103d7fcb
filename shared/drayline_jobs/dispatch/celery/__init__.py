"""Dispatch to many machines, by Celery on RabbitMQ.

A message only says that a job may be waiting. The job's row decides who runs it, so messages may
be repeated or lost.
"""

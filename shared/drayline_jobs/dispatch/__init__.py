"""Claims jobs and supervises their attempts: in the API process, or in a Celery worker."""

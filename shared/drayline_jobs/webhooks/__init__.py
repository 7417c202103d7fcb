"""Runs on a thread of the API process: callbacks for jobs that have ended."""

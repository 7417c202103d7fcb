"""Measurements of Drayline over HTTP, beside its peers. See `docs/benchmarks.md`."""

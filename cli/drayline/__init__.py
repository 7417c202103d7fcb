"""The `drayline` command."""

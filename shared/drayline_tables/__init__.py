"""Files that people have, read into problems."""

"""Parts of the method that several routing operations share."""

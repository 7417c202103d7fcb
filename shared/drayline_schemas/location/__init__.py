"""Problems and plans of the location service, one module per operation."""

"""Problems and plans of the inventory service, one module per operation."""

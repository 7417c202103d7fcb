"""Problems and plans of the routing service, one module per operation."""

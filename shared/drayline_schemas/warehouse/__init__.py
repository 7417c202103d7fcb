"""Problems and plans of the warehouse service, one module per operation."""

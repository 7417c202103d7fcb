"""Problems and plans of the cost-model service, one module per operation."""

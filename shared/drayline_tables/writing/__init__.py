"""Results and templates as workbooks, CSV and GeoJSON, derived from the schemas."""

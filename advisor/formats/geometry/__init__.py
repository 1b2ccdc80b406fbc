"""Where a line lies, from GeoJSON, GPX or a table."""

"""Files of any content: text, archives, YAML and JSON, read within limits and written safely."""

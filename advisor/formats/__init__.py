"""Files to model and back: scenarios, tables, outside formats, logs, journals."""

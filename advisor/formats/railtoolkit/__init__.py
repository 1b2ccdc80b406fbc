"""railtoolkit: running paths and rolling stock, in YAML."""

"""Several trains on a line: headways and recovery from delays."""

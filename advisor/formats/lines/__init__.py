"""A line from tables of stations, limits, gradients and curves."""

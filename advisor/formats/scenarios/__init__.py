"""Scenarios: the project's own format, and putting one together from parts in any format."""

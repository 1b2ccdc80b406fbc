"""Timetables from tables, of one train or of a day's trains."""

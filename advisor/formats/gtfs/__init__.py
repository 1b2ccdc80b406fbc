"""GTFS Schedule: the timetables that operators publish."""

"""A line and a timetable, guessed from recorded rides."""

"""From a journey profile and its segments to a line, a timetable and restrictions."""

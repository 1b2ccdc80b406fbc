"""Train, line, timetable and messages: validated, and free of I/O."""

"""What all tables share: finding them, and reading a header, a unit, a number and a time."""

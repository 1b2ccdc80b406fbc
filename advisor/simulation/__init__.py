"""A simulated train, its drivers and its sensors. They share no physics with the planner."""

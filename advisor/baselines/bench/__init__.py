"""Our planner against IPOPT and Fatrop, and against the clock."""

"""Our planner against IPOPT, and against the clock."""

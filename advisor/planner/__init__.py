"""Model to plan: grid, speed envelope, compiled optimiser."""

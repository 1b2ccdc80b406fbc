"""The methods that `advisor compare` runs, one a file."""

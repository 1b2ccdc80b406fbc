"""Other methods, for comparison and benchmarks."""

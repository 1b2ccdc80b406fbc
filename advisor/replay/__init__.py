"""The offline drivers of the core: simulated trains, the replay harness, scoring."""

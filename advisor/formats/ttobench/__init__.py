"""TTOBench: JSON tracks, trains and journeys, with a unit beside each value."""

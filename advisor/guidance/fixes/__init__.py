"""From satellite fixes to distances along the route. See docs/satellite.md."""

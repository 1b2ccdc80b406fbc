"""Real-time, energy-optimal driver advice for trains."""

__version__ = "0.1.0"

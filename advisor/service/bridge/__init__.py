"""Publishes a satellite receiver's fixes as a train's positions."""

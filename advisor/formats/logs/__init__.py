"""Recorder exports, to clean samples of time, position and speed."""

"""Advice judged by Eclipse SUMO, which moves the trains and works the signals."""

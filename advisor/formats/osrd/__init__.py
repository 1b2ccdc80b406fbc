"""OSRD: the rolling stock of the Open Source Railway Designer, in RailJSON."""

"""SFERA (UIC IRS 90940), by which infrastructure managers send journeys to advisory systems.

document -> profiles -> mapping -> files, bridge
"""

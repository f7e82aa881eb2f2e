"""Fleets against their targets."""

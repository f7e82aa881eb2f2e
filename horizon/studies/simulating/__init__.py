"""Planners against sampled weather."""

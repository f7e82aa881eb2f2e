"""Timelines as a kind of resource."""

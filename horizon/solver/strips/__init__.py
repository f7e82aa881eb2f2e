"""Strips: paths through steps of time and rolls."""

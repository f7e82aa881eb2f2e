"""Orbits and areas in, swaths and access out."""

"""Proven lower bounds: coverage and prices."""

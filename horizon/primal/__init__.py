"""Feasible plans: quick ones, rounded ones and mended ones."""

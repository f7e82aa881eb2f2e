"""A rolling-horizon look planner for imaging satellites."""

__version__ = "0.1.0"

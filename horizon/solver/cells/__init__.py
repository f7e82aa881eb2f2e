"""A cell's problem, clear or cloudy."""

"""A chain of solves, one a night."""

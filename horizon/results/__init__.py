"""A result, its folder and its wording."""

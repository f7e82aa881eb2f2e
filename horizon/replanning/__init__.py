"""Keeps a new plan close to the published one, and lists what has changed."""

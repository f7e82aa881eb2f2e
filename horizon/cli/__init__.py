"""Thin commands over runs."""

"""Whole jobs: load, solve, compare, nightly."""

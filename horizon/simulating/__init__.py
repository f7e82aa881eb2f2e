"""Nightly replanning, flown against sampled weather."""

"""Whole models. No other code touches python-mip."""

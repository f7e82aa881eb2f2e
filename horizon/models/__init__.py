"""The two formulations, and the only code that touches python-mip."""

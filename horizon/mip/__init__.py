"""The formulations. The only code that touches python-mip."""

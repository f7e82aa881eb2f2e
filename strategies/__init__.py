"""The built-in strategies, one class a file, registered as entry points in setup.cfg."""

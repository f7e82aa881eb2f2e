"""The interactive report, and the map for notebooks."""

"""Areas from map files."""

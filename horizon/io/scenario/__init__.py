"""The scenario file: its keys, its tables and its schema."""

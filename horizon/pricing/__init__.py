"""Prices that let each cell be planned alone, and the bounds that they prove."""

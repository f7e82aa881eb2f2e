"""Cutting a horizon into windows, and rolling or reopening them."""

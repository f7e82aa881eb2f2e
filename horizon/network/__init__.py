"""Cells as path problems, tied together only by the resources that looks use."""

"""Reads orders from tables, maps and STAPI, and turns them into cells."""

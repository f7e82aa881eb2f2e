"""Primal heuristics: they build plans, round them from prices, repair them and search from them."""

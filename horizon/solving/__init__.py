"""One solve, from options to a result and its folder."""

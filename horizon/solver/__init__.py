"""The decomposition: cells are paths, resources offer columns, and prices join them."""

"""The linear relaxation, the least never_cost, and what is proven."""

"""The linear relaxation, its cuts, and the bound on never_cost."""

"""Budgets and quotas as a kind of resource."""

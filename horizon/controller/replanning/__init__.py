"""Keeps a plan near a published one."""

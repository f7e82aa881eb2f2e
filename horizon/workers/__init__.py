"""Typed tasks, and the killable processes that run them."""

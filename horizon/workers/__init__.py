"""Processes that can be killed, here or on a cluster, and the calls that they run."""

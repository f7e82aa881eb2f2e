"""Scenario, curves, carried state, plan and score: immutable, numpy only, no I/O."""

"""The problem: scenario, vehicles, plan, score and proof. It uses only numpy, and does no I/O."""

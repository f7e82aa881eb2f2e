"""The operators: what a worker can do with a subproblem. Each takes a plan and yields findings."""

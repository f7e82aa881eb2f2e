"""One solve in progress: its best plan, its proof, its clock and its checkpoints."""

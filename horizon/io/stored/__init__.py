"""What horizon writes and reads back: plans, sealed JSON and state folders."""

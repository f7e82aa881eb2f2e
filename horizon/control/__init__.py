"""Windows, the controller, checkpoints and the Strategy protocol."""

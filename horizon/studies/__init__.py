"""Many solves on one batch runner."""

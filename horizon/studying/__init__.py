"""Studies of fleets: scenarios, their variations and the loss of each satellite, side by side."""

"""Access reports from other tools, such as STK."""

"""One plot a file. Each draws on the axes that it is given."""

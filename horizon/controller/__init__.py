"""One solve: the run, its windows, the rolling controller and the choice of operators."""

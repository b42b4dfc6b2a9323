"""Several runs of one problem, seen together."""

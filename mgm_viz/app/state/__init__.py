"""One visitor's state, which imports no widget."""

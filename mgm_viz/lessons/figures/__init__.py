"""The figures of the lessons, as scenes."""

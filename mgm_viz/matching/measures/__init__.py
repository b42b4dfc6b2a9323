"""What is measured of a matching: its cycles and its accuracy."""

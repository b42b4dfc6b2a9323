"""What is measured of a matching: affinity scores, cycles and accuracy."""

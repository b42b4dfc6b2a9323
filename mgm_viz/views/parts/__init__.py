"""The parts that several scenes are made of."""

"""Sharing one process between many visitors."""

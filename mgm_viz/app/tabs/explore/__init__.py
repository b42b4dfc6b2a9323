"""The Explore tab: one run, in linked views."""

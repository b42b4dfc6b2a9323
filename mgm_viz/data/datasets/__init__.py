"""The collections that load by name, and their download."""

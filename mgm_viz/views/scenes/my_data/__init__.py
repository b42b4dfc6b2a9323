"""Scenes of a collection before it is solved: its images, one to edit, and a suspect."""

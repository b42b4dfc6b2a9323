"""The solvers, their registry, and the post-step that they share."""

"""The live painter: SVG in a browser."""

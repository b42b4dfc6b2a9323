"""Painters draw scenes: live in a browser, with matplotlib, or as HoloViews elements."""

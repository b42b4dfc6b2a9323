"""Scenes as files, drawn with matplotlib's own artists and no browser.

HoloViews' matplotlib plots would not do: they go through pyplot and empty the global ``rcParams``
while they work, which a server's other threads would trip over.
"""

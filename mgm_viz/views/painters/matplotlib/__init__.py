"""The still painter: scenes as HoloViews elements, and as files that need no browser.

Files are drawn with matplotlib's own artists. HoloViews' matplotlib plots go through pyplot and
empty the global ``rcParams`` while they work, which a server's other threads would trip over.
"""

"""The Learn tab: the lessons of ``mgm_viz.lessons``, live on the page."""

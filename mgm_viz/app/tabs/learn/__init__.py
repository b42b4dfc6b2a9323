"""The Learn tab. Only ``tab`` and ``pane`` know of the page; the lessons run without one."""

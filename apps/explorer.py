"""panel serve apps/explorer.py [--args FOLDER ...]"""

import sys

from mgm_viz.app.server.hosting import collector_paused

with collector_paused():
    from mgm_viz.app.page import explorer

explorer(sys.argv[1:]).servable()

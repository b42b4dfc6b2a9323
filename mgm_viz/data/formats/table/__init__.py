"""Tables of every layout: a row per point or per image, with a header or none.

`header` finds the headings. `roles` decides what each column is, asking `points` for the x and y
and `naming` for the image and the label. `reading` takes the values.
`patching` writes a table back with only its changed cells, and `writing` makes a new one.
"""

from mgm_viz.data.formats.table.patching import patch, remarks
from mgm_viz.data.formats.table.reading import read
from mgm_viz.data.formats.table.writing import write

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls")

__all__ = ["SUFFIXES", "patch", "read", "remarks", "write"]

"""Readers of xlsx, xls and ods, which give each cell as the text that it stands for.

The xlsx and ods readers are ours. python-calamine gives errors and uncalculated formulas as empty cells, has no
number formats, and allocates a sheet's whole rectangle, so that one stray cell can abort the process. openpyxl
takes longer than the rest of an import, and does not know Japanese Excel's dates.
"""

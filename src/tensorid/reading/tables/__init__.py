"""The one engine for tables, whether they hold a model or data, and come from text, a sheet or a frame.

`cells` splits text into a `Grid`. `layout` finds the `Table` in a grid: its headings, its body, and what
stands round it. `keys` finds the columns that tell the lines of a long table apart. A cell stays text until
its column is known to hold numbers.
"""

"""A file or an object becomes one `Model`, or one `Data`. docs/reference/files.md has the rules.

A reading accounts for every number. It leaves one out only for a reason that the file shows. If just one
reading does so, it is taken. If several do, or none, the file is refused in one line, with the flag that
settles it.

`files` turns a file into a tree, and `tables` is the one engine for every table in it. `models` and `data`
find what they need in the tree, as labelled arrays, and `objects` does the same for Python's objects.
"""

from tensorid.reading.arrays import Sparse
from tensorid.reading.groups import as_groups
from tensorid.reading.inputs import as_data, as_model, every_model, read
from tensorid.reading.model import Data, Labels, Model, Precision, Stated
from tensorid.reading.options import Absent, Options, Zeros

__all__ = [
    "Absent",
    "Data",
    "Labels",
    "Model",
    "Options",
    "Precision",
    "Sparse",
    "Stated",
    "Zeros",
    "as_data",
    "as_groups",
    "as_model",
    "every_model",
    "read",
]

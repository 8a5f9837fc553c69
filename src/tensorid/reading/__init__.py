"""A file or an object becomes one `Model`, or one `Data`. docs/reference/files.md has the rules."""

from tensorid.reading.decomposition import MAX_DATA_ENTRIES, Data, Labels, Precision, Sparse, Stated
from tensorid.reading.decomposition.stored import shortened
from tensorid.reading.inputs import as_data, as_groups, as_model, every_model, read
from tensorid.reading.model import Model
from tensorid.reading.options import Absent, Options, Zeros

__all__ = [
    "MAX_DATA_ENTRIES",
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
    "shortened",
]

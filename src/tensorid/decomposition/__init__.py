"""A rank decomposition with exact entries, its data, and the forms in which users hand them over."""

from tensorid.decomposition.data import Absent, Data, Sparse
from tensorid.decomposition.limits import MAX_DATA_ENTRIES, MAX_ENTRIES, MAX_MODES, MAX_RANK
from tensorid.decomposition.precision import Precision
from tensorid.decomposition.record import Decomposition, Labels
from tensorid.decomposition.stored import Stated
from tensorid.decomposition.validate import as_decomposition

__all__ = [
    "MAX_DATA_ENTRIES",
    "MAX_ENTRIES",
    "MAX_MODES",
    "MAX_RANK",
    "Absent",
    "Data",
    "Decomposition",
    "Labels",
    "Precision",
    "Sparse",
    "Stated",
    "as_decomposition",
]

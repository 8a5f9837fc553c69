"""A rank decomposition with exact entries, its data, and the forms in which users hand them over."""

from tensorid.reading.decomposition.data import Absent, Data, Sparse
from tensorid.reading.decomposition.limits import MAX_DATA_ENTRIES, MAX_ENTRIES, MAX_MODES, MAX_RANK
from tensorid.reading.decomposition.precision import Precision
from tensorid.reading.decomposition.record import Decomposition, Labels
from tensorid.reading.decomposition.stored import Stated
from tensorid.reading.decomposition.validate import as_decomposition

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

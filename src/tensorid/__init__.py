"""Proofs that a tensor's rank decomposition is unique.

The names below are the whole public interface; the submodules are internal. They are imported on first
use, because Numba is slow to load and most jobs of the workflow do not need it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tensorid.errors import InputError

if TYPE_CHECKING:
    from tensorid.analysis.check import check
    from tensorid.analysis.fit import fit
    from tensorid.analysis.results import CheckResult, FitResult, RankFit
    from tensorid.proofs.certificates import Certificate
    from tensorid.proofs.general.results import GenericRankResult, GenericResult
    from tensorid.proofs.general.verdict import generic, generic_rank
    from tensorid.proofs.varieties.maps import polynomial_map
    from tensorid.reading import Model, read
    from tensorid.support import workflow_root

__all__ = [
    "Certificate",
    "CheckResult",
    "FitResult",
    "GenericRankResult",
    "GenericResult",
    "InputError",
    "Model",
    "RankFit",
    "check",
    "fit",
    "generic",
    "generic_rank",
    "polynomial_map",
    "read",
    "workflow_root",
]

_HOMES = {
    "polynomial_map": "tensorid.proofs.varieties.maps",
    "Certificate": "tensorid.proofs.certificates",
    "GenericResult": "tensorid.proofs.general.results",
    "generic": "tensorid.proofs.general.verdict",
    "GenericRankResult": "tensorid.proofs.general.results",
    "generic_rank": "tensorid.proofs.general.verdict",
    "CheckResult": "tensorid.analysis.results",
    "fit": "tensorid.analysis.fit",
    "FitResult": "tensorid.analysis.results",
    "RankFit": "tensorid.analysis.results",
    "Model": "tensorid.reading",
    "read": "tensorid.reading",
    "workflow_root": "tensorid.support",
    "check": "tensorid.analysis.check",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tensorid' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__

"""Proofs that a tensor's rank decomposition is unique.

The names below are the whole public interface; the submodules are internal. They are imported on first
use, because Numba is slow to load and most jobs of the workflow do not need it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tensorid.errors import InputError

if TYPE_CHECKING:
    from tensorid.api.check import check
    from tensorid.api.fit import fit
    from tensorid.api.fit_record import RankFit
    from tensorid.api.fit_result import FitResult
    from tensorid.api.read import Model, read
    from tensorid.api.result import CheckResult
    from tensorid.general.certificate import Certificate
    from tensorid.general.generic_rank import GenericRankResult, generic_rank
    from tensorid.general.verdict import GenericResult, generic
    from tensorid.runtime.locations import workflow_root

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
    "read",
    "workflow_root",
]

_HOMES = {
    "Certificate": "tensorid.general.certificate",
    "GenericResult": "tensorid.general.verdict",
    "generic": "tensorid.general.verdict",
    "GenericRankResult": "tensorid.general.generic_rank",
    "generic_rank": "tensorid.general.generic_rank",
    "CheckResult": "tensorid.api.result",
    "fit": "tensorid.api.fit",
    "FitResult": "tensorid.api.fit_result",
    "RankFit": "tensorid.api.fit_record",
    "Model": "tensorid.api.read",
    "read": "tensorid.api.read",
    "workflow_root": "tensorid.runtime.locations",
    "check": "tensorid.api.check",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tensorid' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__

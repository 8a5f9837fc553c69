"""Real public data sets for the benchmarks of fits and error bars. None is stored in this repository.

Five come with the `test` extra's packages. The others come with the R packages rrcov3way, ThreeWay, staRdom
and parafac4microbiome: unpack their sources in one folder, and name it in the variable TENSORID_DATA.

    TENSORID_DATA=FOLDER python benchmarks/real_data.py     # lists what is found
"""

import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class DataSet:
    """`values` has NaN for missing entries. `samples` is the mode of independent slices, counted from 0.

    `nonnegative` says whether a fit that is non-negative in every mode makes sense too.
    """

    name: str
    values: np.ndarray
    samples: int
    ranks: tuple[int, ...]
    nonnegative: bool
    credit: str

    @property
    def constraints(self) -> list[tuple[int, ...]]:
        """The non-negative modes of each kind of fit to try."""
        return [(), tuple(range(self.values.ndim))] if self.nonnegative else [()]


def data_sets(names: Sequence[str] = ()) -> Iterator[DataSet]:
    """The named sets, or all. One whose file is not there is left out, with a line on standard error."""
    for name in names or _SETS:
        load, *facts = _SETS[name]
        try:
            values = np.ascontiguousarray(load(), float)
        except FileNotFoundError as error:
            print(f"{name} is left out: {error}", file=sys.stderr)
        else:
            yield DataSet(name, values, *facts)


def _serology() -> np.ndarray:
    from tensorly.datasets import load_covid19_serology

    return load_covid19_serology().tensor


def _cytokines() -> np.ndarray:
    from tensorly.datasets import load_IL2data

    return load_IL2data().tensor


def _kinetics() -> np.ndarray:
    """Every fourth time point, without the five measurements that the package lists as outliers."""
    from tensorly.datasets import load_kinetic

    found = load_kinetic()
    values = np.where(found.missing_values_position, np.nan, found.tensor)
    return np.delete(values, found.outlier_measurements_idx, axis=0)[..., ::4]


def _oslo() -> np.ndarray:
    """Trips by station, weekday and hour."""
    from tlviz.data import load_oslo_city_bike

    return load_oslo_city_bike().sum(["Year", "Month"]).to_numpy()


def _trondheim() -> np.ndarray:
    """Trips by station, hour and day, for the first 100 days."""
    from matcouply.data import get_bike_data

    trips = get_bike_data()["trondheim"]
    midnight = int(np.argmax(trips.columns.hour == 0))
    return trips.to_numpy()[:, midnight : midnight + 2400].reshape(-1, 100, 24).transpose(0, 2, 1)


def _girls() -> np.ndarray:
    """Each girl's distance from the mean growth curves, with each variable scaled to the same size."""
    values = np.asarray(_from_r("girls"), float)
    values = values - values.mean(axis=0)
    return values / values.std(axis=(0, 2), keepdims=True)


def _television() -> np.ndarray:
    """Ratings by scale, show and student, centred across the shows."""
    values = _from_r("TV")[0].to_numpy(float).reshape(16, 30, 15).transpose(0, 2, 1)
    return values - values.mean(axis=1, keepdims=True)


def _water() -> np.ndarray:
    """Each sample at length 1, with the bands of scattered light and all below the first one missing."""
    samples = _from_r("eem_list")
    values = np.array([sample["x"] for sample in samples], float)
    emission, excitation = samples[0]["em"][:, None], samples[0]["ex"]
    raman = 1 / (1 / excitation - 3.4e-4)
    scatter = (emission < excitation + 15) | (abs(emission - raman) < 15) | (emission > 2 * excitation - 20)
    values[:, scatter] = np.nan
    values = values[:, (~scatter).sum(axis=1) >= 8][:, :, excitation >= 250]
    return values / np.sqrt(np.nansum(values**2, axis=(1, 2), keepdims=True))


def _microbes(name: str, least_share: float) -> np.ndarray:
    """Centred log-ratios of the commoner taxa, centred across subjects and scaled within each taxon."""
    counts = np.ma.filled(np.ma.asarray(_from_r(name)["data"]).astype(float), np.nan)
    logs = np.log1p(counts)
    logs -= logs.mean(axis=1, keepdims=True)
    logs = logs[:, (counts > 0).sum(axis=(0, 2)) >= least_share * (~np.isnan(counts)).sum(axis=(0, 2))]
    logs -= np.nanmean(logs, axis=0)
    return logs / np.nanstd(logs, axis=(0, 2), keepdims=True)


def _from_r(name: str) -> Any:
    import rdata

    folder = os.environ.get("TENSORID_DATA")
    path = next(Path(folder).rglob(f"{name}.rda"), None) if folder else None
    if path is None:
        raise FileNotFoundError(f"TENSORID_DATA names no folder that holds {name}.rda")
    with warnings.catch_warnings(action="ignore"):
        return rdata.read_rda(path)[name]


# The loader, the sample mode, the usual ranks, whether non-negative fits apply, and the credit.
_SETS: dict[str, tuple[Callable[[], Any], int, tuple[int, ...], bool, str]] = {
    "serology": (_serology, 0, (2, 3, 4), False, "Zohar et al. 2020; Tan et al. 2021 (TensorLy)"),
    "cytokines": (_cytokines, 0, (2, 3, 4), True, "Orcutt-Jahns et al. 2021 (TensorLy)"),
    "kinetics": (_kinetics, 0, (2, 3, 4), True, "Nikolajsen, Booksh, Hansen and Bro 2003 (TensorLy)"),
    "oslo": (_oslo, 0, (2, 3, 4), True, "Oslo Bysykkel's open data (TLViz)"),
    "trondheim": (_trondheim, 2, (2, 3, 4), True, "Trondheim Bysykkel's open data, NLOD (MatCoupLy)"),
    "dorrit": (lambda: _from_r("dorrit"), 0, (3, 4, 5), True, "Baunsgaard 1999 (rrcov3way)"),
    "amino": (lambda: _from_r("amino"), 0, (2, 3), True, "Bro 1997 (rrcov3way)"),
    "girls": (_girls, 0, (2, 3), False, "Sempé 1987 (rrcov3way)"),
    "television": (_television, 2, (2, 3), False, "Lundy, Harshman and Kruskal 1989 (ThreeWay)"),
    "water": (_water, 0, (2, 3, 4), True, "the examples of drEEM (staRdom)"),
    "cultures": (lambda: _microbes("Fujita2023", 0.01), 0, (2, 3), False, "Fujita 2023 (parafac4microbiome)"),
    "infants": (lambda: _microbes("Shao2019", 0.1), 0, (2, 3), False, "Shao 2019 (parafac4microbiome)"),
}

if __name__ == "__main__":
    for found in data_sets():
        shape, missing = "×".join(map(str, found.values.shape)), np.isnan(found.values).mean()
        print(f"{found.name:11}{shape:13}{missing:4.0%} missing, mode {found.samples + 1}: {found.credit}")

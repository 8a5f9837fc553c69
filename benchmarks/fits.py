"""Whether `check` and `fit` are right by default, on real and on made-up data, and what they cost.

    python benchmarks/fits.py [FOLDER] [--cache DIR] [--only FIGURE ...]

Six data sets come with the `test` extra's packages. FOLDER, or the variable TENSORID_DATA, may hold those of
`EXTRA` as NAME.npz, each with one array `data`. None is part of this repository. The bootstraps take a few
minutes, and --cache keeps them for the next run. Only the samples' mode and non-negativity are ever given.
"""

import argparse
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import RELEASE, TENSORID, cpu_seconds, environments, measure, table
from scipy.ndimage import gaussian_filter
from scipy.optimize import linear_sum_assignment

import tensorid

RESAMPLES, SPLITS, TRIALS = 40, 11, 40
FAULTS = "spiked", "contaminated", "noisy", "shuffled"

# The facts of a `DataSet`, after its values, and whose data they are.
EXTRA = {
    "dorrit": (1, (3, 4, 5), True),  # Fluorescence of four analytes. Baunsgaard (1999), in rrcov3way.
    "water": (1, (2, 3, 4), True),  # Fluorescence of natural water. Pucher and others, in staRdom.
    "oral": (1, (1, 2, 3), False),  # An oral microbiome. Van der Ploeg and others, in parafac4microbiome.
    "alcohol": (3, (1, 2, 3), False),  # Consumption by year and state. NIAAA, in Helwig's multiway.
    "kojima": (1, (1, 2, 3), False),  # Ratings of parents' behaviour. Kojima (1975), in rrcov3way.
    "bread": (1, (1, 2), False, 2),  # Sensory scores, in pairs. Bro (1998), in sNPLS.
    "eeg": (3, (1, 2, 3), False, 5),  # Five trials a subject. Begleiter, in Helwig's eegkitdata.
    "sugar": (1, (2, 3, 4), True, 21),  # Fluorescence in 21 shifts a week. Bro (1999), in JOPS.
}


class DataSet(NamedTuple):
    name: str
    values: np.ndarray
    samples: int
    """Their mode, from 1."""
    ranks: tuple[int, ...]
    nonnegative: bool
    """Whether a non-negative fit makes sense too."""
    run: int = 1
    """So many samples in a row depend on each other, and the references keep them together."""


def extra(name):
    """One of `EXTRA`, or None if it is not there."""
    path = Path(os.environ.get("TENSORID_DATA", ""), f"{name}.npz")
    if "TENSORID_DATA" not in os.environ or not path.exists():
        return None
    return DataSet(name, np.load(path)["data"].astype(float), *EXTRA[name])


def data_sets():
    from matcouply.data import get_bike_data
    from tensorly import datasets
    from tlviz.data import load_oslo_city_bike

    yield from filter(None, map(extra, EXTRA))
    # Antibodies in COVID-19. Zohar and others (2020); Tan and others (2021).
    yield DataSet("serology", datasets.load_covid19_serology().tensor, 1, (1, 2, 3), False)
    # Responses to interleukin 2. Orcutt-Jahns and others (2021).
    yield DataSet("cytokines", datasets.load_IL2data().tensor, 1, (2, 3), True)
    # Fluorescence in a reaction, without the listed outliers. Nikolajsen, Booksh, Hansen and Bro (2003).
    kinetic = datasets.load_kinetic()
    values = np.where(kinetic.missing_values_position, np.nan, kinetic.tensor)
    values = np.delete(values, kinetic.outlier_measurements_idx, axis=0)[..., ::4]
    yield DataSet("kinetics", values, 1, (2, 3, 4), True)
    # Bicycle trips by station, weekday and hour, then by station, hour and day. The cities' open data.
    trips = load_oslo_city_bike().sum(["Year", "Month"]).to_numpy().astype(float)
    yield DataSet("oslo", trips, 1, (2, 3, 4), True)
    for city in "trondheim", "bergen":
        trips = get_bike_data()[city]
        days = trips.columns.dayofyear - trips.columns.dayofyear.min()
        values = np.zeros((len(trips), 24, days.max() + 1))
        np.add.at(values, (slice(None), trips.columns.hour, days), trips.to_numpy(float))
        yield DataSet(city, values, 3, (2, 3), True, 14)


def best_fit(values, rank, modes, starts, generator, warm=None):
    """The factors of the best of some random starts, and perhaps of a given one."""
    from tensorid.analysis.fitting.least_squares import Problem

    problem = Problem(values, modes)
    tried = [problem.random_start(rank, generator) for _ in range(starts)]
    fits = (problem.solve(start, 1e-7, 300) for start in ([warm, *tried] if warm else tried))
    finish = (1e-8, 300) if warm else (1e-11, 2000)
    return problem.solve(min(fits, key=lambda fit: fit.misfit).factors, *finish).factors


def cosines(first, second):
    """modes × terms × terms."""
    units = [[f / np.maximum(np.linalg.norm(f, axis=0), 1e-300) for f in model] for model in (first, second)]
    return np.array([abs(a.T @ b) for a, b in zip(*units, strict=True)])


def in_order_of(model, other):
    order = linear_sum_assignment(cosines(model, other).prod(axis=0), maximize=True)[1]
    return [factor[:, order] for factor in other]


def angles(model, other):
    """modes × terms: the degrees between each profile and its match."""
    alike = cosines(model, in_order_of(model, other)).diagonal(axis1=1, axis2=2)
    return np.degrees(np.arccos(np.minimum(alike, 1)))


def references(data, rank, nonnegative):
    """A bootstrap's spread, the angles between halves, and the factors of the model, with the scores first.

    The halves are drawn at random from the groups, and matched to each other. Only the fitter is tensorid's.
    """
    from tensorid.analysis.fitting.least_squares import Problem

    values = np.moveaxis(data.values, data.samples - 1, 0)
    modes, generator = range(values.ndim) if nonnegative else (), np.random.default_rng(rank)
    scores, *loadings = best_fit(values, rank, modes, 10, generator)
    groups = np.array_split(np.arange(len(values)), round(len(values) / data.run))
    turned, apart = [], []
    for drawn in generator.integers(len(groups), size=(RESAMPLES, len(groups))):
        members = np.concatenate([groups[group] for group in drawn])
        refit = Problem(values[members], modes).solve([scores[members], *loadings], 1e-8, 500)
        turned.append(angles(loadings, refit.factors[1:]))
    for _ in range(SPLITS):
        halves = []
        for chosen in np.array_split(generator.permutation(len(groups)), 2):
            members = np.concatenate([groups[group] for group in chosen])
            halves.append(
                best_fit(values[members], rank, modes, 2, generator, [scores[members], *loadings])[1:]
            )
        apart.append(angles(in_order_of(loadings, halves[0]), halves[1]).max(axis=0))
    return [np.sqrt(np.mean(np.square(turned), axis=0)), np.median(apart, axis=0), scores, *loadings]


def checked(data):
    """For each fit: its terms as `check` finds them, their factors, bars over spreads, and halves."""
    for nonnegative in sorted({False, data.nonnegative}):
        for rank in data.ranks:
            cache = os.environ.get("FITS_CACHE")
            path = Path(cache or "", f"{data.name}-{rank}{'+' if nonnegative else ''}.npz")
            if cache and not path.exists():
                np.savez(path, *references(data, rank, nonnegative))
            spread, apart, scores, *factors = (
                np.load(path).values() if cache else references(data, rank, nonnegative)
            )
            factors.insert(data.samples - 1, scores)
            terms = tensorid.check(factors, data.values, samples=data.samples, nonnegative=nonnegative).terms
            bars = np.nan_to_num(np.array([term.error_degrees for term in terms], float).T, nan=np.inf)
            yield terms, factors, np.delete(bars, data.samples - 1, axis=0) / spread, apart


def is_mostly_missing(factors, values):
    """For each term: whether nine tenths of its squares lie on the missing entries."""
    missing, squares = np.isnan(values), [factor**2 for factor in factors]
    operands = [item for mode, square in enumerate(squares) for item in (square, [mode, values.ndim])]
    there = np.einsum(missing, range(values.ndim), *operands, [values.ndim], optimize=True)
    return there > 0.9 * np.prod([square.sum(axis=0) for square in squares], axis=0)


def error_bars():
    """Error bars against a bootstrap, and statuses against other halves, on real data.

    A ratio is a profile's bar over its root mean square angle in the bootstrap, outside the samples' mode.
    Terms that diverge, or lie where the data are missing, have no true profile, and give no ratio.
    """
    kinds = {"independent samples": [], "samples in groups or in a row": []}
    far, close, unseen = Counter(), Counter(), Counter()

    def row(name, ratios):
        within = np.mean([0.5 <= ratio <= 2 for ratio in ratios])
        return name, len(ratios), f"{np.median(ratios):.2f}", f"{within:.0%}"

    def rows():
        for data in data_sets():
            ratios = []
            for terms, factors, over_spread, apart in checked(data):
                statuses = np.array([term.status for term in terms])
                ratios += over_spread[:, ~np.isin(statuses, ["diverging", "unobserved"])].ravel().tolist()
                unseen.update(statuses[is_mostly_missing(factors, data.values)].tolist())
                far.update(statuses[apart > 25].tolist())
                close.update(statuses[apart <= 10].tolist())
            kinds["independent samples" if data.run == 1 else "samples in groups or in a row"] += ratios
            yield row(data.name, ratios)
        yield from (row(*kind) for kind in kinds.items())

    table(["data", "profiles", "median ratio", "within 2×"], rows())
    sets = ("halves over 25° apart", far), ("halves within 10°", close), ("mostly in missing cells", unseen)
    table(["terms", "count", "determined"], [(name, each.total(), each["determined"]) for name, each in sets])


def four_analytes():
    """The rank of dorrit's mixtures of four fluorophores."""
    if not (dorrit := extra("dorrit")):
        print("This needs dorrit in the folder of extra data.")
        return
    for nonnegative, kind in (False, "Free"), (True, "Non-negative"):
        print(f"{kind}: {tensorid.fit(dorrit.values, '1-7', nonnegative, samples=1).summary}")


def planted(shape, rank, nonnegative, generator):
    """Overlapping peaks with positive scores, or normal entries. Sizes differ by up to 2.5 times."""
    factors = [generator.normal(size=(size, rank)) for size in shape]
    if nonnegative:
        factors = [generator.gamma(2, size=(shape[0], rank))]
        for size in shape[1:]:
            centres = generator.permutation((np.arange(rank) + generator.uniform(0.25, 0.75, rank)) / rank)
            widths = generator.uniform(0.3, 0.6, rank) / rank
            factors.append(np.exp(-0.5 * ((np.linspace(0, 1, size)[:, None] - centres) / widths) ** 2))
    factors = [factor / np.linalg.norm(factor, axis=0) for factor in factors]
    factors[0] *= generator.uniform(0.4, 1, rank)
    return factors, np.einsum("ir,jr,kr->ijk", *factors)


def trial(number, fault):
    """Made-up data with 2% to 15% noise, their rank, whether they are non-negative, and the faulty sample.

    In every other pair of trials the noise is not white, but smooth along the spectra and uneven between the
    samples. Every third trial lacks a tenth of its entries.
    """
    generator = np.random.default_rng([number, 1 if fault else 0])
    rank, nonnegative = int(generator.integers(2, 5)), number % 2 == 1
    shape = tuple(generator.integers((20, 15, 8), (40, 30, 15)))
    signal, noise = planted(shape, rank, nonnegative, generator)[1], generator.normal(size=shape)
    if number % 4 >= 2:
        noise = gaussian_filter(noise, (0, 1.5, 1), mode="wrap") * generator.lognormal(
            0, 0.25, (shape[0], 1, 1)
        )
    noise *= generator.uniform(0.02, 0.15) * np.linalg.norm(signal) / np.linalg.norm(noise)
    data, odd, typical = (
        signal + noise,
        int(generator.integers(shape[0])),
        np.linalg.norm(signal) / shape[0] ** 0.5,
    )
    if number % 3 == 0:
        data[generator.random(shape) < 0.1] = np.nan
    observed, size = ~np.isnan(data[odd]), generator.uniform(0.7, 3) * typical
    if fault == "spiked":
        data[odd][tuple(generator.choice(np.argwhere(observed)))] += size
    elif fault == "contaminated":
        peaks = (np.exp(-0.5 * ((np.linspace(0, 1, n) - generator.random()) / 0.08) ** 2) for n in shape[1:])
        foreign = np.outer(*peaks)
        data[odd] += size * foreign / np.linalg.norm(foreign)
    elif fault == "noisy":
        data[odd] += 5 * np.sqrt(np.mean(noise**2)) * generator.normal(size=shape[1:])
    elif fault == "shuffled":
        data[odd][observed] = generator.permutation(data[odd][observed])
    return data, rank, nonnegative, odd + 1


def bad_samples():
    """One faulty sample in made-up data, and none. Every rank is fitted, up to two more than were planted."""
    counts = {kind: Counter() for kind in (*FAULTS, "all four", "none")}
    for number in range(TRIALS):
        for fault in FAULTS[number // 4 % 4], None:
            data, rank, nonnegative, odd = trial(number, fault)
            result = tensorid.fit(data, range(1, rank + 3), nonnegative, samples=1)
            is_named = result.outliers == ([odd] if fault else [])
            is_right = (result.rank_without_outliers if result.outliers else result.recommended_rank) == rank
            if not (is_named and is_right):
                print(f"Trial {number}, {fault or 'clean'}, rank {rank}, sample {odd}: {result.summary}")
            for kind in (fault, "all four") if fault else ("none",):
                counts[kind].update(trials=1, named=is_named, right=is_right, both=is_named and is_right)
    rows = [
        (kind, *(each[key] for key in ("trials", "named", "right", "both"))) for kind, each in counts.items()
    ]
    table(["fault", "trials", "just the faulty samples named", "planted rank", "both"], rows)


def cost():
    """`check --data` of a fit of rank 7 with 10% noise, beside `--refit` of the last release."""
    commands, rows = environments(), []

    def usage(folder, name):
        files = [f"{folder}/model.npz", "--data", f"{folder}/data.npy", "--samples", "1"]
        return measure(
            [*TENSORID, "check", *files, *(["--refit"] if name == RELEASE else [])], env=commands[name]
        )

    with tempfile.TemporaryDirectory() as folder:
        # The first case only has the kernels compiled.
        for samples, missing in (8, 0), (143, 0), (143, 0.2), (1430, 0.2):
            generator = np.random.default_rng(samples)
            factors, data = planted((samples, 136, 43), 7, False, generator)
            for part in data:
                part += 0.1 * np.linalg.norm(factors[0]) / data.size**0.5 * generator.normal(size=part.shape)
                part[generator.random(part.shape) < missing] = np.nan
            np.savez(f"{folder}/model.npz", *factors)
            np.save(f"{folder}/data.npy", data)
            del data, part
            today = usage(folder, "today")
            ratio = f"{today.cpu / usage(folder, RELEASE).cpu:.2f}" if samples <= 143 else ""
            rows.append(
                (f"{samples}×136×43", f"{missing:.0%}", f"{today.cpu:.1f}", ratio, f"{today.peak_mb:.0f}")
            )
    table(["data", "missing", "CPU s", f"over {RELEASE}", "MB"], rows[1:])


def fitter():
    """The fitter beside TensorLy's `parafac`, from the same starts, on the real data.

    The fitter runs until it has settled, and TensorLy for at most its default of 100 iterations.
    """
    from tensorly.cp_tensor import CPTensor
    from tensorly.decomposition import parafac

    from tensorid.analysis.fitting.least_squares import Problem

    def compared(values, rank):
        problem, observed = Problem(values), ~np.isnan(values)
        start, fits = problem.random_start(rank, np.random.default_rng(0)), []
        options = {"init": CPTensor((np.ones(rank), [factor.copy() for factor in start]))}
        options["mask"] = None if observed.all() else observed.astype(float)
        problem.solve(start, max_sweeps=0)
        ours = cpu_seconds(lambda: fits.append(problem.solve(start).factors))
        theirs = cpu_seconds(lambda: fits.append(parafac(np.nan_to_num(values), rank, **options).factors))
        return theirs / ours, problem.misfit(fits[0]) <= problem.misfit(fits[1]) * (1 + 1e-6)

    speeds, as_good = zip(*(compared(data.values, data.ranks[1]) for data in data_sets()), strict=True)
    print(f"TensorLy takes {np.exp(np.mean(np.log(speeds))):.1f} times as long, as a geometric mean.")
    print(f"The fitter's loss is as low or lower in {sum(as_good)} of {len(as_good)} fits.")


FIGURES = [cost, error_bars, four_analytes, bad_samples, fitter]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", help="the folder of the extra data sets")
    parser.add_argument("--cache", help="a folder that keeps the bootstraps")
    parser.add_argument("--only", nargs="+", choices=[figure.__name__ for figure in FIGURES])
    args = parser.parse_args()
    if args.folder:
        os.environ["TENSORID_DATA"] = args.folder
    if args.cache:
        os.makedirs(args.cache, exist_ok=True)
        os.environ["FITS_CACHE"] = args.cache
    names = [f"fits.{name}" for name in args.only] if args.only else ["fits"]
    os.execv(sys.executable, [sys.executable, str(Path(__file__).with_name("run.py")), *names])

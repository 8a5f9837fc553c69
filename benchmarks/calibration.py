"""Do the error bars match refits, and are the right terms named? Every fit is made by TensorLy.

    python benchmarks/calibration.py [--refits 60] [--models 10]

For each design and noise level there are two seeded experiments.

- One model is refitted under fresh noise. Each error bar, as `check` gives it for a fit and its data, is
  compared with the root mean square angle between the refits and the truth. Refits start from the truth, so
  that they all belong to one minimum. The bars from the samples are judged outside the sample mode.
- Fresh models, in which terms 1 and 2 share their profiles in all modes but two, are fitted from random
  starts. A start is repeated only if it ends with a larger residual than the truth has.

The exit status is 1 if a target is missed.
"""

import argparse
import sys
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from tensorly import cp_to_tensor
from tensorly.cp_tensor import CPTensor
from tensorly.decomposition import non_negative_parafac_hals, parafac
from threadpoolctl import threadpool_limits

import tensorid

LEVELS = (0.001, 0.01, 0.05)
STARTS = 5


@dataclass(frozen=True)
class Design:
    name: str
    shape: tuple[int, ...]
    rank: int
    cosine: float = 0
    non_negative: bool = False
    missing: float = 0
    corner: bool = False


DESIGNS = (
    Design("three modes", (20, 15, 10), 4),
    Design("four modes", (10, 8, 7, 6), 4),
    Design("one long mode", (8, 6, 120), 3),
    Design("collinear, cosines 0.7", (20, 15, 10), 3, cosine=0.7),
    Design("non-negative", (20, 15, 10), 3, non_negative=True),
    Design("30% missing", (20, 15, 10), 3, missing=0.3),
    Design("four modes, a corner missing", (10, 8, 7, 6), 3, corner=True),
)


def loadings(design: Design, generator: np.random.Generator) -> list[np.ndarray]:
    """Unit columns, but for sizes from 1 to 2 in the first mode."""
    factors = []
    for size in design.shape:
        factor = generator.normal(size=(size, design.rank))
        if design.non_negative:
            factor = 0.1 + generator.random((size, design.rank)) ** 2
        if design.cosine:
            cosines = design.cosine + (1 - design.cosine) * np.eye(design.rank)
            factor = np.linalg.qr(factor)[0] @ np.linalg.cholesky(cosines).T
        factors.append(factor / np.linalg.norm(factor, axis=0))
    factors[0] *= generator.uniform(1, 2, design.rank)
    return factors


def observed(design: Design, generator: np.random.Generator) -> np.ndarray:
    """A corner is a triangle of the last two modes, as scatter removes from fluorescence data."""
    present = generator.random(design.shape) >= design.missing
    if design.corner:
        present &= np.tri(*design.shape[-2:], 1, dtype=bool)
    return present


def noisy(
    tensor: np.ndarray, present: np.ndarray, level: float, generator: np.random.Generator
) -> np.ndarray:
    deviation = level * np.sqrt(np.mean(tensor**2))
    return np.where(present, tensor + deviation * generator.normal(size=tensor.shape), np.nan)


def fit(design: Design, data: np.ndarray, start: list[np.ndarray]) -> CPTensor:
    initial, missing = CPTensor((None, [factor.copy() for factor in start])), np.isnan(data)
    options = {"init": initial, "n_iter_max": 1000, "tol": 1e-10}
    if design.non_negative:
        return non_negative_parafac_hals(data, design.rank, **options)
    if missing.any():
        return parafac(np.where(missing, cp_to_tensor(initial), data), design.rank, mask=~missing, **options)
    return parafac(data, design.rank, **options)


def cosines(first: list[np.ndarray], second: list[np.ndarray]) -> np.ndarray:
    """Modes × terms × terms."""
    units = [[factor / np.linalg.norm(factor, axis=0) for factor in side] for side in (first, second)]
    return np.minimum([abs(a.T @ b) for a, b in zip(*units, strict=True)], 1)


def error_bars(design: Design, level: float, refits: int) -> tuple[np.ndarray, int]:
    """Predicted over observed error, and the number of fits that got a warning.

    The ratios are 2 × modes × terms: first for white noise, and then from the samples of mode 1.
    """
    generator = np.random.default_rng([DESIGNS.index(design), round(1000 * level)])
    truth, present = loadings(design, generator), observed(design, generator)
    predicted, found, warned = [], [], 0
    for _ in range(refits):
        data = noisy(cp_to_tensor((None, truth)), present, level, generator)
        model = fit(design, data, truth)
        results = [tensorid.check(model, data, samples=samples) for samples in ("none", 1)]
        predicted.append([np.transpose([term.error_degrees for term in each.terms]) for each in results])
        found.append(np.degrees(np.arccos(cosines(truth, model.factors).diagonal(axis1=1, axis2=2))))
        warned += any(each.warnings for each in results)
    return np.median(predicted, axis=0) / np.sqrt(np.mean(np.square(found), axis=0)), warned


def shared_profiles(design: Design, level: float, models: int) -> tuple[int, int]:
    """The number of fits in which the pair is named, and in which some other term is."""
    generator = np.random.default_rng([DESIGNS.index(design), round(1000 * level), 1])
    named = accused = 0
    for number in range(models):
        truth, modes = loadings(design, generator), len(design.shape)
        for mode in range(number, number + modes - 2):
            truth[-1 - mode % modes][:, 1] = truth[-1 - mode % modes][:, 0]
        tensor = cp_to_tensor((None, truth))
        data = noisy(tensor, observed(design, generator), level, generator)
        fits = []
        while len(fits) < STARTS and not (fits and fits[-1][0] <= np.nansum((data - tensor) ** 2)):
            model = fit(design, data, loadings(design, generator))
            fits.append((np.nansum((data - cp_to_tensor(model)) ** 2), model))
        model = min(fits, key=lambda pair: pair[0])[1]
        innocent = linear_sum_assignment(cosines(truth, model.factors).prod(axis=0)[2:], maximize=True)[1]
        first, second = np.setdiff1d(range(design.rank), innocent)
        terms = tensorid.check(model, data).terms
        named += second + 1 in terms[first].entangled_with
        accused += any(terms[term].entangled_with for term in innocent)
    return named, accused


def integer_models(count: int) -> int:
    """How many random models with small integer entries get a warning."""
    generator = np.random.default_rng(0)
    designs = (DESIGNS[number % len(DESIGNS)] for number in range(count))
    models = ([generator.integers(-3, 4, (size, d.rank)) for size in d.shape] for d in designs)
    return sum(bool(tensorid.check(model).warnings) for model in models)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--refits", type=int, default=60)
    parser.add_argument("--models", type=int, default=10)
    args = parser.parse_args()
    refits, models = len(LEVELS) * args.refits, len(LEVELS) * args.models
    ratio = "white-noise bar ÷ spread | samples' bar ÷ spread, median"
    print(f"| design | shape | rank | {ratio} | sound fits warned | pair named | innocent named |")
    print("| --- " * 8 + "|")
    passed, totals = True, np.zeros(3, int)
    for design in DESIGNS:
        ratios, warned = zip(*(error_bars(design, level, args.refits) for level in LEVELS), strict=True)
        named, accused = np.sum([shared_profiles(design, level, args.models) for level in LEVELS], axis=0)
        cells = [design.name, "×".join(map(str, design.shape)), design.rank]
        white, median = np.array(ratios)[:, 0], np.median(np.array(ratios)[:, 1, 1:])
        cells += [f"{white.min():.2f} to {white.max():.2f}", f"{median:.2f}", f"{sum(warned)} of {refits}"]
        print(
            "|",
            " | ".join(map(str, [*cells, f"{named} of {models}", f"{accused} of {models}"])),
            "|",
            flush=True,
        )
        passed &= abs(white - 1).max() <= 0.2 and 0.9 <= median <= 1.3
        totals += [sum(warned), named, accused]
    named, accused = totals[1:] / (len(DESIGNS) * models)
    exact = integer_models(args.refits)
    print(f"\nThe pair is named in {named:.1%} of the fits, and an innocent term in {accused:.1%}.")
    print(f"Warned: {totals[0]} of {len(DESIGNS) * refits} sound fits, {exact} of {args.refits} exact ones.")
    # Where much is missing, one sample can carry so much of a term that white noise makes it influential.
    seldom_warned = totals[0] <= 0.01 * len(DESIGNS) * refits
    return 0 if passed and named >= 0.95 and accused <= 0.02 and seldom_warned and not exact else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())

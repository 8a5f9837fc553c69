"""Made-up models whose labels are hard to draw."""

from dataclasses import replace

import numpy as np

from tensorid import check
from tensorid.reading import Labels, as_model

HOSTILE = "</svg><img src=x onerror=alert(1)>$a$&amp;{{7*7}}"
SUBJECTS = [*range(101, 121), *range(901, 921)]
CUT_SPECTRUM = [*range(250, 330, 2), *range(400, 480, 2)]
GENES = [f"GENE{number}" for number in range(200)]
PATIENTS = [f"Patient of the cohort Alpha, baseline visit, number {number}" for number in range(6)]
JAPANESE = [f"東京都立大学附属病院の患者さんの血液サンプル第{number}号" for number in range(5)]
WEEKS = [f"Wastewater treatment plant, inlet, composite sample of week {number}" for number in range(30)]
PEAKS = ["1000.21", "1000.25", "1000.32"]
REPEATS = [250 + 5 * (number // 2) for number in range(40)]


def bumps(count, rank=2):
    return np.exp(-((np.linspace(-3, 3, count)[:, None] - np.linspace(-1, 1, rank)) ** 2))


def noise(count, rank=2):
    return np.random.default_rng(count).random((count, rank)) + 0.1


def checked(factors, axes, modes=None, terms=None, **options):
    axes = tuple(labels and tuple(map(str, labels)) for labels in axes)
    return check(replace(as_model(factors), labels=Labels(terms, modes, axes)), **options)

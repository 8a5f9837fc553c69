"""A quick part of benchmarks/calibration.py."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

study = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "calibration.py")))
DESIGNS = {design.name: design for design in study.DESIGNS}


@pytest.mark.parametrize(
    ("name", "level"), [("four modes", 0.001), ("one long mode", 0.05), ("30% missing", 0.01)]
)
def test_error_bars_match_the_spread_of_refits(name, level):
    (white, from_samples), warned = study.error_bars(DESIGNS[name], level, 30)
    assert (abs(white - 1).max() < 0.25, warned) == (True, 0)
    assert 0.9 < np.median(from_samples[1:]) < 1.3


@pytest.mark.parametrize(
    ("name", "level"), [("four modes", 0.01), ("one long mode", 0.001), ("three modes", 0.05)]
)
def test_the_pair_is_named_and_no_other_term(name, level):
    assert study.shared_profiles(DESIGNS[name], level, 3) == (3, 0)


def test_integer_models_get_no_warning():
    assert study.integer_models(14) == 0

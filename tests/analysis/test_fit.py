"""`tensorid.fit`: the recommendation, the refusals, the saved models, and one result for one seed."""

import json
import re

import numpy as np
import pytest
import tensorly
import xarray as xr
from analysis.made import planted, tensor

import tensorid
from tensorid import InputError
from tensorid.analysis.fitting import workers
from tensorid.reading import Data, Sparse

NAMES = [f"<b>{number}</b>" for number in range(20)]
QUICK = {"starts": 3, "splits": 3}


def labelled(data):
    return xr.DataArray(
        data, dims=["gene", "time", "subject"], coords={"subject": NAMES, "time": range(10, 18)}
    )


@pytest.fixture(scope="module")
def data():
    return planted((9, 8, 20), 2, noise=0.1, missing=0.15, nonnegative=(1,))[0]


@pytest.fixture(scope="module")
def result(data):
    return tensorid.fit(labelled(data), "1-3", nonnegative="time")


def test_the_planted_rank_is_recommended(result, data):
    assert (result.recommended_rank, list(result.fits)) == (2, [1, 2, 3])
    assert (result.samples, result.nonnegative) == (3, [2])
    best, beyond = result.fits[2], result.fits[3]
    assert [term.reproduced for term in best.check.terms] == [True, True]
    assert beyond.check.terms[2].reproduced is False
    assert best.factors[1].min() == 0
    misfit = np.nansum((data - tensor(best.factors)) ** 2) / np.nansum(data**2)
    assert best.residual == pytest.approx(np.sqrt(misfit))
    assert result.to_frame()["holds"].tolist()[1:] == [True, False]
    assert "Rank 2 is recommended" in str(result)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["fits"]["2"]["check"]["rank"] == 2


def test_check_says_the_same_of_a_saved_model_and_tensorly_reads_it(result, data, tmp_path):
    paths = result.save(tmp_path / "new")
    assert [path.name for path in paths] == ["rank-1.npz", "rank-2.npz", "rank-3.npz"]
    with np.load(paths[1]) as saved:
        model = saved["weights"], [saved[f"factor{mode}"] for mode in range(3)]
    np.testing.assert_allclose(tensorly.cp_to_tensor(model), tensor(result.fits[2].factors))
    again, first = tensorid.check(paths[1], data, refit=True), result.fits[2].check
    assert (again.mode_names, again.samples, again.nonnegative) == (["gene", "time", "subject"], 3, [2])
    assert again.loadings()["label"].tolist()[-20:] == NAMES
    assert not any("skipped" in line for line in again.read)
    for term, same in zip(again.terms, first.terms, strict=True):
        assert term.split_half_degrees == pytest.approx(same.split_half_degrees, rel=1e-3)
        assert term.error_degrees == pytest.approx(same.error_degrees, rel=1e-3)
    assert tensorid.check(paths[1]).noise == pytest.approx(first.noise)


def test_only_a_fit_of_the_same_data_is_replaced(result, data, tmp_path):
    result.save(tmp_path)
    result.save(tmp_path)
    before = (tmp_path / "rank-1.npz").read_bytes()
    with pytest.raises(InputError, match=r"rank-1\.npz exists"):
        tensorid.fit(2 * data, 1, samples=3, starts=1, splits=0).save(tmp_path)
    assert (tmp_path / "rank-1.npz").read_bytes() == before
    (tmp_path / "rank-1.npz").unlink()
    (tmp_path / "rank-3.npz").write_text("mine")
    with pytest.raises(InputError, match=r"rank-3\.npz exists"):
        result.save(tmp_path)
    assert (tmp_path / "rank-3.npz").read_text() == "mine"
    assert not (tmp_path / "rank-1.npz").exists()


def test_a_seed_gives_one_result_on_any_number_of_cores_and_beside_any_ranks(data, monkeypatch):
    def run(cores, ranks, seed):
        monkeypatch.setattr(workers, "available_cores", lambda: cores)
        found = tensorid.fit(data, ranks, samples=3, seed=seed, **QUICK).fits[3]
        return [factor.tobytes() for factor in found.factors], found.check

    assert run(1, 3, 5) == run(7, [2, 3], 5) != run(1, 3, 6)


def test_no_rank_is_recommended_for_noise():
    result = tensorid.fit(np.random.default_rng(0).normal(size=(20, 9, 8)), [1, 2], samples=1, **QUICK)
    assert result.recommended_rank is None
    assert "No rank of 1 and 2 holds" in result.summary


@pytest.mark.parametrize("options", [{"noise": 0}, {"is_complex": True}])
def test_exact_and_complex_data_get_their_rank(options):
    data, _ = planted((12, 6, 5, 4), 2, **options)
    assert tensorid.fit(data, range(1, 4), samples=1, **QUICK).recommended_rank == 2


@pytest.mark.parametrize("options", [{"splits": 0, "samples": 3}, {"samples": "none"}])
def test_without_halves_it_says_what_was_not_tested(data, options):
    result = tensorid.fit(data, 2, starts=3, **options)
    assert result.fits[2].check.terms[0].split_half_degrees is None
    assert "No halves were compared" in result.warnings[0]


def test_an_outlier_is_named_and_can_be_left_out(tmp_path):
    data, _ = planted((9, 8, 20), 2)
    data[..., 6] += 12 * planted((9, 8), 1, seed=1)[0]
    spoilt = tensorid.fit(labelled(data), 2, **QUICK)
    assert spoilt.recommended_rank is None
    assert (spoilt.outliers, spoilt.rank_without_outliers) == ([NAMES[6]], 2)
    assert spoilt.summary.startswith(f"Rank 2 holds without sample {NAMES[6]}, which")
    assert "<b>6" not in spoilt._repr_html_()
    for exclude in 7, "7", NAMES[6], [NAMES[6]]:
        result = tensorid.fit(labelled(data), 2, exclude=exclude, **QUICK)
        assert (result.recommended_rank, result.shape, result.excluded) == (2, (9, 8, 19), [NAMES[6]])
    model, kept = result.save(tmp_path)
    assert tensorid.check(model, kept).noise == pytest.approx(result.fits[2].check.noise)


def changed(value, where=np.s_[:], shape=(6, 5, 4)):
    data = planted(shape, 1)[0]
    data[where] = value
    return data


SOUND = planted((6, 5, 4), 1)[0]


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (changed(3), {}, "constant: .* is 3"),
        (np.where(SOUND > 0, 0, np.nan), {}, "constant"),
        (np.empty((0, 5, 4)), {}, "empty"),
        (changed(np.nan), {}, "missing"),
        (changed(-np.inf, (1, 1, 1)), {}, "infinite"),
        (SOUND[0], {}, "three or more modes"),
        (SOUND, {"rank": "2-10"}, "rank 10 is beyond what the shape 6x5x4 can identify.* past rank 9"),
        (SOUND[:, :1], {"rank": 2}, "past rank 1"),
        (changed(np.nan, np.s_[:, 1:]), {"rank": 2}, "wholly missing"),
        (planted((6, 5, 4), 1, missing=0.6)[0], {"rank": 6}, "78 parameters"),
        (SOUND[:3], {}, "too few samples to split: mode 1 has 3"),
        (changed(np.nan, np.s_[3:]), {}, "too few samples"),
        (-abs(SOUND), {"nonnegative": True}, "no entry of the data is positive"),
        *((SOUND, {"rank": rank}, "rank must be") for rank in (0, "3-2", 2.5, True, [], None, "two", b"1")),
        *((SOUND, {"rank": rank}, "limit of 100") for rank in ("1-999999999", range(1, 10**18))),
        (SOUND, {"starts": 0}, "starts must be"),
        (SOUND, {"splits": -1}, "splits must be"),
        (SOUND, {"seed": 1.5}, "seed must be"),
        (SOUND, {"samples": None}, "say which mode .*--samples 1"),
        (SOUND, {"groups": list("aabbcc")}, "too few groups of samples to split"),
        (SOUND, {"groups": list("aabbcc"), "samples": "none"}, "name their mode"),
        (SOUND, {"center": 1, "nonnegative": True}, "cannot be non-negative"),
        (SOUND, {"scale": 4}, "scale takes a mode"),
        (np.array([SOUND[0]] * 6) / 3, {"center": 1}, "leave the data constant"),
        (Data(Sparse((700,) * 3, np.zeros((1, 3), int), np.ones(1))), {}, "filled in.*limit"),
        (SOUND, {"samples": 4}, "samples takes a mode"),
        (SOUND, {"exclude": "7"}, "from 1 to 6"),
        (SOUND, {"exclude": range(1, 7)}, "no sample"),
        (SOUND, {"exclude": 1, "samples": "none"}, "no mode is taken"),
    ],
)
def test_bad_input_gets_one_line(data, options, cause):
    with pytest.raises(InputError, match=cause) as caught:
        tensorid.fit(data, **{"rank": 1, "samples": 1} | options)
    assert "\n" not in str(caught.value)


def spoilt(kind, sample=10):
    """24 samples of three non-negative terms, one of which is faulty."""
    data, generator = planted((24, 14, 9), 3, 0.03, nonnegative=range(3), seed=2)[0], np.random.default_rng(0)
    size = np.linalg.norm(data) / 24**0.5
    if kind == "spiked":
        data[sample, 3, 4] += 5 * size
    elif kind == "contaminated":
        data[sample] += size * np.outer(np.hanning(14) ** 8, np.hanning(9) ** 4)
    elif kind == "noisy":
        data[sample] += 0.02 * size * generator.normal(size=(14, 9))
    elif kind == "shuffled":
        data[sample] = generator.permutation(data[sample].ravel()).reshape(14, 9)
    return data


@pytest.mark.parametrize("kind", ["spiked", "contaminated", "noisy", "shuffled"])
def test_one_bad_sample_is_named_in_the_first_sentence_and_does_not_decide_the_rank(kind):
    result = tensorid.fit(spoilt(kind), "2-4", nonnegative=True, samples=1, **QUICK)
    assert (result.outliers, result.rank_without_outliers) == ([11], 3)
    assert result.recommended_rank in (3, None)
    assert all(words in result.summary.split(".")[0] for words in ("Rank 3", "sample 11"))


def test_clean_data_have_no_outliers(result):
    assert (result.outliers, result.rank_without_outliers, result.first_step) == ([], None, None)


@pytest.mark.parametrize(
    ("labels", "shown", "flag"), [(None, "11", "3,11"), (list("ab" * 12), "#11", "'#3,#11'")]
)
def test_after_an_exclusion_a_sample_is_still_called_what_exclude_takes(labels, shown, flag):
    data = spoilt("spiked")
    if labels:
        data = xr.DataArray(data, coords={"dim_0": labels})
    result = tensorid.fit(data, 3, True, samples=1, exclude=3, **QUICK)
    assert result.outliers == [11]
    assert result.first_step.endswith(f"--exclude {flag}")
    assert set(re.findall(r"ample (#?\d+)", str(result))) == {shown}
    again = tensorid.fit(data, 3, True, samples=1, exclude=flag.strip("'"), **QUICK)
    assert (again.recommended_rank, again.outliers) == (3, [])


def test_centring_and_scaling_are_those_of_the_definition():
    data = planted((12, 6, 5), 2, missing=0.1)[0] * np.arange(1, 7)[:, None] + 7
    centred = data - np.nanmean(data, axis=0)
    prepared = centred / np.sqrt(np.nanmean(centred**2, axis=(0, 2), keepdims=True))
    by_hand, asked = (
        tensorid.fit(values, 2, samples=1, **QUICK, **options).fits[2]
        for values, options in [(prepared, {}), (data, {"center": 1, "scale": 2})]
    )
    np.testing.assert_allclose(tensor(asked.factors), tensor(by_hand.factors), atol=1e-4)
    assert tensorid.check(by_hand.factors, data, center=1, scale=2).noise == pytest.approx(
        by_hand.check.noise
    )


@pytest.mark.parametrize("peak", [1e-310, 1e-200, 1.7e308])
def test_the_units_of_the_data_do_not_matter(peak):
    data = planted((12, 6, 5), 2)[0]
    plain, scaled = (tensorid.fit(data / abs(data).max() * s, 2, samples=1, **QUICK) for s in (1, peak))
    assert scaled.recommended_rank == 2
    assert scaled.fits[2].check.noise == pytest.approx(plain.fits[2].check.noise, rel=1e-4)


def test_more_than_32_modes():
    data = planted((12, 6, 5), 2, missing=0.1)[0]
    data[:, 2] = np.nan
    assert tensorid.fit(data.reshape(12, 6, *[1] * 37, 5), 2, samples=1, **QUICK).recommended_rank == 2

"""`tensorid.fit`: the recommendation, the refusals, the saved models, and one result for one seed."""

import json

import numpy as np
import pytest
import tensorly
import xarray as xr
from fitting.planted import planted, tensor_of

import tensorid
from tensorid import InputError
from tensorid.analysis.fitting import workers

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
    misfit = np.nansum((data - tensor_of(best.factors)) ** 2) / np.nansum(data**2)
    assert best.residual == pytest.approx(np.sqrt(misfit))
    assert result.to_frame()["holds"].tolist()[1:] == [True, False]
    assert "Rank 2 is recommended" in str(result)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["fits"]["2"]["check"]["rank"] == 2


def test_check_says_the_same_of_a_saved_model_and_tensorly_reads_it(result, data, tmp_path):
    paths = result.save(tmp_path / "new")
    assert [path.name for path in paths] == ["rank-1.npz", "rank-2.npz", "rank-3.npz"]
    with np.load(paths[1]) as saved:
        model = saved["weights"], [saved[f"factor{mode}"] for mode in range(3)]
    np.testing.assert_allclose(tensorly.cp_to_tensor(model), tensor_of(result.fits[2].factors))
    again, first = tensorid.check(paths[1], data, refit=True), result.fits[2].check
    assert (again.mode_names, again.samples, again.nonnegative) == (["gene", "time", "subject"], 3, [2])
    assert again.loadings()["label"].tolist()[-20:] == NAMES
    assert not any("skipped" in line for line in again.read)
    for term, same in zip(again.terms, first.terms, strict=True):
        assert term.split_half_degrees == pytest.approx(same.split_half_degrees, rel=1e-3)
        assert term.error_degrees == pytest.approx(same.error_degrees)
    assert tensorid.check(paths[1]).noise == pytest.approx(first.noise)


def test_only_a_fit_of_the_same_data_is_replaced(result, data, tmp_path):
    result.save(tmp_path)
    result.save(tmp_path)
    before = (tmp_path / "rank-1.npz").read_bytes()
    with pytest.raises(InputError, match=r"rank-1\.npz exists"):
        tensorid.fit(2 * data, 1, starts=1, splits=0).save(tmp_path)
    assert (tmp_path / "rank-1.npz").read_bytes() == before
    (tmp_path / "rank-1.npz").unlink()
    (tmp_path / "rank-3.npz").write_text("mine")
    with pytest.raises(InputError, match=r"rank-3\.npz exists"):
        result.save(tmp_path)
    assert (tmp_path / "rank-3.npz").read_text() == "mine"
    assert not (tmp_path / "rank-1.npz").exists()


def test_a_seed_gives_one_result_on_any_number_of_cores_and_beside_any_ranks(data, monkeypatch):
    def run(cores, ranks, seed):
        monkeypatch.setattr(workers, "cores", lambda: cores)
        found = tensorid.fit(data, ranks, samples=3, seed=seed, **QUICK).fits[3]
        return [factor.tobytes() for factor in found.factors], found.check

    assert run(1, 3, 5) == run(7, [2, 3], 5) != run(1, 3, 6)


def test_no_rank_is_recommended_for_noise():
    result = tensorid.fit(np.random.default_rng(0).normal(size=(20, 9, 8)), [1, 2], **QUICK)
    assert result.recommended_rank is None
    assert "No rank of 1 and 2 holds" in result.summary


@pytest.mark.parametrize("options", [{"noise": 0}, {"is_complex": True}])
def test_exact_and_complex_data_get_their_rank(options):
    data, _ = planted((12, 6, 5, 4), 2, **options)
    assert tensorid.fit(data, range(1, 4), **QUICK).recommended_rank == 2


@pytest.mark.parametrize("options", [{"splits": 0}, {"samples": "none"}])
def test_without_halves_it_says_what_was_not_tested(data, options):
    result = tensorid.fit(data, 2, starts=3, **options)
    assert result.fits[2].check.terms[0].split_half_degrees is None
    assert "No halves were compared" in result.warnings[0]


def test_an_outlier_is_named_and_can_be_left_out(tmp_path):
    data, _ = planted((9, 8, 20), 2)
    data[..., 6] += 4 * planted((9, 8), 1, seed=1)[0]
    spoilt = tensorid.fit(labelled(data), 2, **QUICK)
    assert spoilt.recommended_rank is None
    assert NAMES[6] in spoilt.warnings[-1]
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
        (SOUND, {"samples": 4}, "samples takes a mode"),
        (SOUND, {"exclude": "7"}, "from 1 to 6"),
        (SOUND, {"exclude": range(1, 7)}, "no sample"),
        (SOUND, {"exclude": 1, "samples": "none"}, "no mode is taken"),
    ],
)
def test_bad_input_gets_one_line(data, options, cause):
    with pytest.raises(InputError, match=cause) as caught:
        tensorid.fit(data, **{"rank": 1} | options)
    assert "\n" not in str(caught.value)

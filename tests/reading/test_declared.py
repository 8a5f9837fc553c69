"""What the declared programs save. `fitted/` was written by R's packages, through `fitted/fit.R`."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from reading.sample import FACTORS, WEIGHTS, assert_holds, refusal, write
from reading.test_choice import for_matlab

from tensorid.reading import Options, as_data, every_model, read

FITTED, ANSWERS = (Path(__file__).parent / name for name in ("fitted", "answers"))
A, B, C = FACTORS
pytestmark = pytest.mark.usefixtures("in_process")


def noise_of(model, data):
    tensor = np.einsum("ir,jr,kr->ijk", *model.factors)
    return np.linalg.norm(as_data(data, model=model).dense() - tensor) / np.linalg.norm(tensor)


@pytest.mark.parametrize(
    ("name", "key", "data", "nonnegative"),
    [
        ("multiway.rds", None, "data.rds", ()),
        ("multiway-constrained.rds", None, "data.rds", (1, 2)),
        ("multiway-cpd.rds", None, "data.rds", None),
        ("threeway.rds", None, "data.rds", None),
        ("rtensor.rds", None, "data.rds", None),
        ("microbiome.rds", None, "eems.rds", None),
        ("stardom.rds", "2", "eems.rds", (0, 1, 2)),
        ("stardom-starts.rds", None, "data.rds", (0, 1, 2)),
    ],
)
def test_the_stated_residual_is_the_one_that_the_data_give(name, key, data, nonnegative):
    model = read(FITTED / name, key=key)
    assert (model.shape, model.rank, model.warnings) == ((8, 7, 6), 2, ())
    assert model.stated.noise == pytest.approx(noise_of(model, FITTED / data), rel=0.01)
    assert model.stated.nonnegative == nonnegative


def test_indscal_repeats_its_first_factor():
    model = read(FITTED / "multiway-indscal.rds")
    assert model.shape == (7, 7, 8)
    assert np.array_equal(*model.decomposition.factors[:2])


@pytest.mark.parametrize("package", ["multiway", "threeway", "rtensor"])
def test_their_tucker_models_are_refused(package):
    assert "Tucker" in refusal(FITTED / f"{package}-tucker.rds")


def test_all_the_fits_of_stardom_and_its_exports():
    fits = every_model(FITTED / "stardom.rds")
    assert [(fit.name, fit.rank) for fit in fits] == [("1", 1), ("2", 2)]
    starts = every_model(FITTED / "stardom-starts.rds")
    assert [fit.name for fit in starts] == ["1", "1.models.1", "1.models.2", "1.models.3"]
    for fit in fits:
        export = read(FITTED / f"stardom-export-{fit.rank}.txt")
        assert (export.labels.axes, export.rank, export.warnings) == (fit.labels.axes, fit.rank, ())
    assert noise_of(export, FITTED / "eems.rds") < 0.06
    assert read(FITTED / "stardom-openfluor.txt", FITTED / "stardom-scores.csv").shape == (8, 6, 7)


def test_polca_saved_and_printed():
    saved, printed = (read(FITTED / name) for name in ("polca.rds", "polca.txt"))
    for model in (saved, printed):
        assert (model.shape, model.labels.modes) == ((2, 3, 2, 2, 4), ("q1", "q2", "q3", "weight", "index"))
        assert (model.stated.latent_classes, model.stated.has_shares, model.stated.observations) == (
            True,
            True,
            200,
        )
        assert (model.labels.terms, model.warnings) == (("class 1", "class 2"), ())
    for exact, rounded in zip(saved.factors, printed.factors, strict=True):
        np.testing.assert_allclose(exact, rounded, atol=1e-4)
    text = (FITTED / "polca.txt").read_text()
    knitted = read(write("fit.md", "".join(f"## {line}\n" for line in text.splitlines())))
    assert all(map(np.array_equal, knitted.factors, printed.factors))
    assert "holds 2 models" in refusal(write("two.txt", text * 2))


def test_mplus_output_with_its_other_sections():
    text = (ANSWERS / "latent-class-printout" / "fit.out").read_text()
    later = "\nLATENT CLASS ODDS RATIO RESULTS\n\nLatent Class 1 Compared to Latent Class 2\n\n Q1\n"
    later += "    Category > 1       4.821      1.2      4.0      0.000\n"
    model = read(write("fit.out", text.replace("SCALE\n", "SCALE\n\n          Two-Tailed") + later))
    assert model.labels.modes == ("Q1", "Q2", "Q3", "Q4", "Q5", "Q6")
    assert model.decomposition.weights.astype(float).tolist() == [0.4241, 0.45, 0.126]
    assert model.factors[1].tolist() == [[0.387, 0.323, 0.212], [0.613, 0.677, 0.788]]
    assert read(write("fit.out", text.replace(" ", "\xa0"))).stated.has_shares
    assert "no RESULTS IN PROBABILITY SCALE" in refusal(write("fit.out", text.partition("RESULTS IN")[0]))


def test_dreem_with_its_ranks_splits_and_data():
    data = np.einsum("ir,jr,kr->ijk", *FACTORS)
    labels = {"filelist": list("abcde"), "Em": np.arange(300.0, 340, 10), "Ex": np.arange(250.0, 270, 5)}
    fit = {"Model3": [A, B, C], "Model3percentexpl": 96, "Model3constraints": "nonnegativity"}
    study = labels | fit | {"X": data, "Xnotscaled": data + 1, "Split": labels | {"Model3": [A[:2], B, C]}}
    scipy.io.savemat("m.mat", for_matlab({"DS": study}))
    model = read("m.mat")
    assert_holds(model)
    assert (model.stated.noise, model.stated.nonnegative) == (pytest.approx((4 / 96) ** 0.5), (0, 1, 2))
    assert (model.labels.axes[0], model.warnings) == (tuple("abcde"), ())
    assert as_data("m.mat", Options(data_key="DS.X")).labels.axes[2] == ("250", "255", "260", "265")
    scipy.io.savemat("m.mat", for_matlab({"DS": study | {"Model2": [f[:, :2] for f in FACTORS]}}))
    assert "holds 2 models" in refusal("m.mat")
    assert [fit.name for fit in every_model("m.mat")] == ["DS.Model3", "DS.Model2", "DS.Split.Model3"]
    assert [read("m.mat", key=key).stated.noise is None for key in ("DS.Model3", "Model2")] == [False, True]


def test_a_residual_beside_several_fits_is_that_of_none():
    norm = np.linalg.norm(np.einsum("ir,jr,kr->ijk", *FACTORS))
    workspace = {"Factors": [A, B, C], "it": 9, "err": (0.1 * norm) ** 2}
    scipy.io.savemat("m.mat", for_matlab(workspace))
    assert read("m.mat").stated.noise == pytest.approx(0.1)
    scipy.io.savemat("m.mat", for_matlab(workspace | {"Factors2": [C, B, A]}))
    assert read("m.mat", key="Factors").stated.noise is None


def test_splatt_files_are_bare_numbers():
    factors = [np.array([[1, 2, 3], [0.5, 0.25, 0.125], [1.5, 2.5, 0.75]]), A, B]
    for name, values in zip(["mode1", "mode2", "mode3", "lambda"], [*factors, WEIGHTS], strict=True):
        np.savetxt(f"{name}.mat", values, "%g")
    assert_holds(read(sorted(Path().glob("*.mat"))), factors, WEIGHTS)


def test_schemes_term_by_term():
    units = [(i, j, k) for i in range(2) for j in range(3) for k in range(2)]

    def unit(height, width, row, column):
        return [[int((r, c) == (row, column)) for c in range(width)] for r in range(height)]

    terms = [[unit(2, 3, i, j), unit(3, 2, j, k), unit(2, 2, k, i)] for i, j, k in units]
    factors = [np.array([np.ravel(term[mode]) for term in terms]).T for mode in range(3)]
    braces = json.dumps(terms).replace("[", "{").replace("]", "}")
    flat = json.dumps([[np.ravel(part).tolist() for part in term] for term in terms])
    for name, text in [
        ("m.json", json.dumps(terms)),
        ("m.json", flat),
        ("m.m", f"(* 2x3x2 *)\nscheme = {braces};"),
    ]:
        assert_holds(read(write(name, text)), factors)
    assert_holds(
        read(write("m.m2", "{matrix {{1/2, 0}, {0, 1}}, matrix {{1, 2}}}")),
        [[[0.5, 0], [0, 1]], [[1, 2]]],
    )
    assert "holds 2 models" in refusal(write("m.json", json.dumps(terms[:2])))


@pytest.mark.parametrize(
    "text", ["(a11 + a22)*(b11 + b22)*(c11 + c22)\n" * 7, "{a11 + a22} {b11} {c21 - c22}\n" * 7]
)
def test_products_of_linear_forms_are_refused(text):
    assert "has no numbers" in refusal(write("scheme.txt", text))


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_a_workspace_with_code_and_compact_vectors():
    script = f"""
        fit <- readRDS("{FITTED}/multiway.rds")
        fit$lambda <- 2:1
        rownames(fit$A) <- 8:1
        regression <- glm(mpg ~ wt, data = mtcars)
        palette <- colorRampPalette(c("red", "blue"))
        others <- list(mean, sum, as.raw(1:5), sort(c(2.5, 1)), "", NA, quote(x + 1), .BaseNamespaceEnv)
        save.image("binary.RData")
        save(fit, palette, others, file = "text.RData", ascii = NA)
    """
    subprocess.run(["Rscript", write("save.R", script)], check=True)
    expected = read(FITTED / "multiway.rds").decomposition.factors
    for name in ("binary.RData", "text.RData"):
        model = read(name)
        assert_holds(model, expected, [2, 1])
        assert model.labels.axes[0] == tuple("87654321")


@pytest.mark.parametrize(
    ("counts", "cause"),
    [((1, 0), "a continuous latent variable"), ((0, 2), "more than one latent class variable")],
)
def test_an_mplus_fit_that_is_no_latent_class_model(counts, cause):
    text = (ANSWERS / "latent-class-printout" / "fit.out").read_text()
    header = "Number of continuous latent variables    {}\nNumber of categorical latent variables    {}\n"
    assert read(write("fit.out", text.replace("FINAL", header.format(0, 1) + "FINAL", 1))).rank == 3
    assert cause in refusal(write("fit.out", text.replace("FINAL", header.format(*counts) + "FINAL", 1)))


def test_mplus_items_of_other_kinds_are_left_out_only_if_the_key_says_so():
    text = (ANSWERS / "latent-class-printout" / "fit.out").read_text()
    path = write("fit.out", text.replace("FINAL", " Continuous\n   AGE\n\nFINAL", 1))
    assert refusal(path).endswith("pass --key probs")
    assert read(path, key="probs").rank == 3


def test_what_dreem_states_of_constraints_and_of_reversed_scores():
    fit = {"Em": np.arange(4.0), "Model3": [A, B, C], "Model3percentexpl": 96}
    scipy.io.savemat("m.mat", for_matlab(fit | {"Model3constraints": "nonnegativity1"}))
    assert (read("m.mat").stated.nonnegative, read("m.mat").stated.constraints) == ((0,), ())
    scipy.io.savemat("m.mat", for_matlab(fit | {"Model3preprocess": "Reversed normalisation"}))
    assert read("m.mat").stated.noise is None


def test_the_n_way_residual_covers_only_the_observed_entries():
    data = np.einsum("ir,jr,kr->ijk", *FACTORS)
    workspace = {"Factors": [A, B, C], "it": 9, "err": (0.1 * np.linalg.norm(data)) ** 2 / 4}
    data[:, 1:] = np.nan
    scipy.io.savemat("m.mat", for_matlab(workspace | {"X": data}))
    assert read("m.mat").stated.noise == pytest.approx(0.1)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_what_multiway_states_beside_its_factors():
    script = f"""
        fit <- readRDS("{FITTED}/multiway.rds")
        saveRDS(modifyList(fit, list(const = c("orthog", "uninon", "uncons"), fixed = 1:3 == 3)), "const.rds")
        saveRDS(modifyList(fit, list(A = fit$A * 10)), "rescaled.rds")
        saveRDS(structure(fit, class = "mystery"), "unknown.rds")
        saveRDS(modifyList(readRDS("{FITTED}/multiway-indscal.rds"), list(Rsq = 0.5)), "other-share.rds")
    """
    subprocess.run(["Rscript", write("save.R", script)], check=True)
    stated = read("const.rds").stated
    assert stated.nonnegative == (1,)
    assert stated.constraints == ("orthog in mode 1", "uninon in mode 2", "fixed loadings in mode 3")
    assert read("rescaled.rds").stated.noise is None
    assert "has the class mystery" in refusal("unknown.rds")
    assert read("other-share.rds").stated.noise == read(FITTED / "multiway-indscal.rds").stated.noise > 0


def test_orthonormal_factors_need_weights_or_a_word_from_the_user():
    factors = [np.linalg.qr(factor)[0] for factor in FACTORS]
    np.savez("m.npz", *factors)
    assert "Tucker model without its core" in refusal("m.npz")
    assert_holds(read("m.npz", terms="columns"), factors)
    np.savez("m.npz", *factors, weights=WEIGHTS)
    assert_holds(read("m.npz"), factors, WEIGHTS)


def test_a_fit_that_the_first_format_saved():
    arrays = {"weights": np.ones(3), "factor0": A, "factor1": B, "factor2": C, "labels0": list("abcde")}
    facts = {"mode_names": ["s", "em", "ex"], "samples": 1, "nonnegative": [2, 3], "relative_residual": 0.25}
    np.savez("rank-3.npz", **arrays, **facts, tensorid_fit=1)
    assert_holds(model := read("rank-3.npz"))
    assert (model.labels.modes, model.labels.axes[0]) == (("s", "em", "ex"), tuple("abcde"))
    assert (model.stated.noise, model.stated.samples, model.stated.nonnegative) == (0.25, 0, (1, 2))

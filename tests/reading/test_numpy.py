import gzip
import io
import pickle
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest
from reading.sample import FACTORS, WEIGHTS, assert_holds, refusal, write

from tensorid import read
from tensorid.errors import InputError
from tensorid.reading.files.numpy_files import SAVE_PROPERLY

A, B, C = FACTORS


@pytest.mark.parametrize(
    "save",
    [
        lambda: np.savez("m.npz", A, B, C, weights=WEIGHTS),
        lambda: np.savez_compressed("m.npz", z=A, y=np.asfortranarray(B), x=C.astype(">f4"), weights=WEIGHTS),
        lambda: np.savez("m.npz", WEIGHTS, A, B, C),
        lambda: np.savez("m.npz", A, B, C, weights=[WEIGHTS], rank=3, names=["a"], X=np.ones((5, 4, 4))),
    ],
    ids=["documented", "order saved", "unnamed weights", "extras"],
)
def test_npz(save):
    save()
    assert_holds(read("m.npz"), weights=WEIGHTS)


def test_npz_keeps_the_order_of_many_modes():
    factors = [np.full((2, 3), mode) for mode in range(12)]
    np.savez("m.npz", *factors)
    assert_holds(read("m.npz"), factors)


def test_npz_with_stacked_factors_or_vectors():
    np.savez("m.npz", factors=[B, C, B], weights=WEIGHTS)
    assert_holds(read("m.npz"), [B, C, B], WEIGHTS)
    np.savez("m.npz", A[:, 0], B[:, 0], C[:, 0])
    assert_holds(read("m.npz"), [factor[:, :1] for factor in FACTORS])


def test_a_key_names_the_matrices_or_their_prefix():
    np.savez("m.npz", u0=A, u1=B, u2=C, scores=np.ones((7, 2)))
    model = read("m.npz")
    assert model.notes == ("m.npz: factors from u0, u1, u2",)
    assert model.skipped[0].startswith("m.npz: scores (7x2)")
    assert_holds(read("m.npz", key="u"))
    assert_holds(read("m.npz", key="u2, u0"), [C, A])
    assert "no array is called 'v'" in refusal("m.npz", "u0,v")


def test_one_npy_for_each_mode():
    for name, array in zip("ABCw", [*FACTORS, WEIGHTS], strict=True):
        np.save(name, array)
    np.savetxt("C.txt", C)
    assert_holds(read(["A.npy", "B.npy", "C.txt"]))
    assert_holds(read(["w.npy", "A.npy", "B.npy", "C.npy"]), weights=WEIGHTS)
    assert "one file for each mode" in refusal("A.npy")


def test_the_place_of_a_nan_is_named():
    damaged = B.copy()
    damaged[2, 1] = np.nan
    np.savez("m.npz", A=A, B=damaged, C=C)
    assert refusal("m.npz").startswith("m.npz, B, row 3, column 2 is NaN")


def test_a_tensor_or_a_tucker_model_is_not_taken_for_factors():
    np.save("X.npy", np.ones((3, 4, 4)))
    np.savez("X.npz", np.ones((3, 4, 4)))
    np.savez("tucker.npz", A, B, C, core=np.ones((3, 3, 3)))
    assert "3x4x4 is not a factor matrix" in refusal("X.npy")
    assert "only arr_0 (3x4x4)" in refusal("X.npz")
    assert "core (3x3x3)" in refusal("tucker.npz")


class LeavesATrace:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_pickles_are_refused_with_a_line_that_works():
    objects = np.array([LeavesATrace(), None])
    np.save("m.npy", objects)
    np.savez("m.npz", factors=objects)
    write("m.pkl", pickle.dumps(objects, protocol=0))
    write("disguised.npz", pickle.dumps(objects))
    with zipfile.ZipFile("torch.bin", "w") as archive:
        archive.writestr("model/data.pkl", pickle.dumps(objects))
    for name in ("m.npy", "m.npz", "m.pkl", "disguised.npz", "torch.bin"):
        assert refusal(name).endswith(f"never loaded; save with {SAVE_PROPERLY}")
    assert not Path("unpickled").exists()
    exec(SAVE_PROPERLY, {"np": np, "factors": FACTORS, "weights": WEIGHTS})
    assert_holds(read("model.npz"), weights=WEIGHTS)


def header_only(shape):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": shape})
    return stream.getvalue()


def test_declared_sizes_are_checked_before_anything_is_unpacked():
    assert "limit of 50,000,000 entries" in refusal(write("A.npy", header_only((10**6, 10**6))))
    with zipfile.ZipFile("wide.npz", "w") as archive:
        for name in ("A.npy", "B.npy"):
            archive.writestr(name, header_only((60_000, 1_000)))
    assert "limit of 50,000,000 entries" in refusal("wide.npz")
    with zipfile.ZipFile("bomb.npz", "w") as archive:
        archive.writestr("A.npy", header_only((2, 2)))
        archive.filelist[0].file_size = 2**30 + 1
    assert "bytes unpacked" in refusal("bomb.npz")
    with zipfile.ZipFile("bzip.npz", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("A.npy", header_only((2, 2)))
    assert "not compressed as NumPy does it" in refusal("bzip.npz")


def test_other_binary_files_are_named():
    with zipfile.ZipFile("m.xlsx", "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    assert "damaged workbook file" in refusal("m.xlsx")
    assert "unpack it first" in refusal(write("A.npy.gz", gzip.compress(header_only((2, 2)))))
    assert "neither text nor" in refusal(write("m.bin", bytes(range(1, 256))))


def test_a_damaged_archive_is_refused_or_read_right():
    np.savez_compressed("good.npz", A, B, C)
    good, rng, refused = Path("good.npz").read_bytes(), random.Random(0), 0
    for _ in range(200):
        data = bytearray(good)
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        try:
            found = read(write("m.npz", bytes(data)))
        except InputError:
            refused += 1
        else:
            assert [factor.tolist() for factor in found.factors] == [factor.tolist() for factor in FACTORS]
    assert refused > 100
    assert "damaged NumPy file" in refusal(write("m.npz", good[:-30]))

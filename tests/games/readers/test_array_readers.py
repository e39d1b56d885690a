import io

import numpy as np
import pytest

from echoplay.errors import EchoplayError
from echoplay.games.readers.arrays import read_npy, read_npz

A, B = np.arange(6).reshape(2, 3), np.arange(6).reshape(2, 3) ** 2
THREE = np.random.default_rng(0).normal(size=(3, 2, 3, 4))


def npy(array, **options):
    file = io.BytesIO()
    np.save(file, array)
    return read_npy(file.getvalue(), **{"max_histories": 100, **options}).payoffs


def npz(stored, **options):
    file = io.BytesIO()
    np.savez_compressed(file, **stored)
    return read_npz(file.getvalue(), max_histories=100, **options).payoffs


@pytest.mark.parametrize("dtype", ["u1", ">i4", "f4", "f8"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_matrix_is_zero_sum(dtype, order):
    assert np.array_equal(npy(A.astype(dtype, order=order)), [A, -A])


def test_the_players_axis():
    assert np.array_equal(npy(THREE), THREE)
    last = np.stack([A.T, B.T], axis=-1)
    with pytest.raises(EchoplayError, match="--layout pairs"):
        npy(last)
    assert np.array_equal(npy(last, layout="pairs"), [A.T, B.T])


def test_one_row_is_ambiguous():
    with pytest.raises(EchoplayError, match=r"--layout zero-sum.*--layout stacked"):
        npy(A[:1])
    assert npy(A[:1], layout="stacked").tolist() == [[0, 1, 2]]
    assert npy(A[:1], layout="zero-sum").tolist() == [[[0, 1, 2]], [[0, -1, -2]]]


@pytest.mark.parametrize(
    "stored",
    [{"x": [A, B]}, {"seed": 3, "payoffs": [A, B]}, {"B": B, "A": A}, {"col": B, "row": A}, {"u2": B, "u1": A}],
)
def test_archives_whose_names_give_the_players(stored):
    assert np.array_equal(npz(stored), [A, B])


def test_other_names_need_the_option():
    with pytest.raises(EchoplayError, match="--arrays attack,defend"):
        npz({"attack": B, "defend": A})
    assert np.array_equal(npz({"attack": B, "defend": A}, arrays="defend, attack"), [A, B])
    with pytest.raises(EchoplayError, match="Did you mean defend"):
        npz({"attack": B, "defend": A}, arrays="defent")
    with pytest.raises(EchoplayError, match=r"'B' has shape \(3, 2\)"):
        npz({"A": A, "B": B.T})


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([[{}, 1]], dtype=object), "never read"),
        (A * 1j, "real numbers"),
        (np.array([[1, 2], [np.nan, 4]]), r"index \(1, 0\) is nan"),
        (np.zeros((2, 0)), "no table"),
        (np.float64(1), "no table"),
        (np.zeros(3), r"shape \(3,\)"),
        (np.zeros((11, 10)), "--max-histories"),
    ],
)
def test_arrays_that_are_not_games(array, message):
    with pytest.raises(EchoplayError, match=message):
        npy(array)


def test_a_header_cannot_claim_memory():
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    with pytest.raises(EchoplayError, match="less data"):
        read_npy(file.getvalue() + bytes(8), max_histories=10**15)


def test_two_arrays_saved_into_one_file_are_not_read_as_the_first():
    file = io.BytesIO()
    np.save(file, A)
    np.save(file, B)
    with pytest.raises(EchoplayError, match="more data"):
        read_npy(file.getvalue(), max_histories=100)


@pytest.mark.parametrize("other", ["payoffs2", "col_payoffs"])
def test_a_second_array_of_payoffs_is_not_passed_over(other):
    with pytest.raises(EchoplayError, match="--arrays"):
        npz({"payoffs": A, other: B})
    assert np.array_equal(npz({"payoffs": A, other: B}, arrays=f"payoffs,{other}"), [A, B])

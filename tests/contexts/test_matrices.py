"""NumPy and SciPy input in every layout, and what is refused."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import armfast
from armfast import Context, InputError
from contexts import WORKED_EXAMPLE, baskets

MATRIX = baskets(0, 2_000, 150, 5)
EXPECTED = armfast.detect(MATRIX, max_supp=0.05).scores
DTYPES = [*"?bBhHiIqQefdgFD", ">i4", ">f8", object]


def spread(matrix):
    wide = np.ones((2 * len(matrix), 3 * matrix.shape[1]), matrix.dtype)
    wide[::2, ::3] = matrix
    return wide[::2, ::3]


LAYOUTS = {
    "C": np.ascontiguousarray,
    "Fortran": np.asfortranarray,
    "strided": spread,
    "strided Fortran": lambda matrix: spread(matrix.T).T,
    "reversed": lambda matrix: matrix[::-1, ::-1].copy()[::-1, ::-1],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", DTYPES)
def test_dense_layouts(layout, dtype):
    matrix = LAYOUTS[layout](MATRIX.astype(dtype))
    matrix.setflags(write=False)
    assert armfast.detect(matrix, max_supp=0.05, n_jobs=3).scores.tobytes() == EXPECTED.tobytes()
    assert np.array_equal(matrix, MATRIX)


@given(
    st.integers(0, 300), st.integers(0, 300), st.sampled_from([0.02, 0.5, 1]), st.sampled_from("CF")
)
def test_every_size_is_read_exactly(instruction_set, n_rows, n_columns, density, order):
    matrix = np.random.default_rng(n_rows).random((n_rows, n_columns)) < density
    assert np.array_equal(Context(np.array(matrix, order=order)).to_numpy(), matrix)


def test_other_ways_to_write_zero_and_one():
    assert Context(np.array([[-0.0, 1.0]])).to_numpy().tolist() == [[False, True]]
    assert Context(np.array([[0, 7]], np.uint8).view(bool)).to_numpy().tolist() == [[False, True]]
    assert Context(np.broadcast_to(True, (70, 70))).to_numpy().all()


@pytest.mark.parametrize(
    "form", [np.ascontiguousarray, np.asfortranarray, sparse.csr_array, sparse.coo_array]
)
@pytest.mark.parametrize("value", [2, 256, 257, 0.5, -1, np.nan, np.inf, 1j])
def test_a_bad_cell_is_named(form, value):
    matrix = MATRIX.astype(np.array(value).dtype)
    matrix[2_345, 17] = value
    with pytest.raises(InputError, match=r"row 2345, column 17 holds .* must be 0 or 1"):
        armfast.detect(form(matrix), n_jobs=2)


def test_a_missing_value_is_named():
    for matrix in ([[1, 0], [None, 1]], np.ma.masked_equal([[1, 0], [9, 1]], 9)):
        with pytest.raises(InputError, match="row 1, column 0"):
            armfast.detect(matrix)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.zeros((0, 3)), "no rows"),
        ([], "no rows"),
        (np.ones(3), r"shape is \(3,\)"),
        (np.ones((2, 2, 2)), "rows by features"),
        ([[1, 0], [1]], "equal length"),
        (np.array([["a"]]), "row 0, column 0 holds 'a'"),
        (None, "cannot use NoneType"),
    ],
)
def test_what_is_no_matrix(data, message):
    with pytest.raises(InputError, match=message) as caught:
        armfast.detect(data)
    assert isinstance(caught.value, ValueError)
    assert isinstance(caught.value, armfast.ArmfastError)


@pytest.mark.filterwarnings("ignore:no rule was found")
@pytest.mark.parametrize("options", [{}, {"max_supp": 0.5}, {"min_supp": 0.5}])
@pytest.mark.parametrize(
    "matrix", [np.zeros((5, 4)), np.ones((1, 3)), np.eye(4, 1), np.ones((3, 0))]
)
def test_degenerate_matrices(matrix, options):
    found = armfast.detect(matrix, **options)
    assert (found.scores.dtype, found.scores.shape) == (np.float64, (len(matrix),))
    assert np.isfinite(found.scores).all()
    assert found.flagged.dtype == found.ranking.dtype == np.intp
    assert len(found.top()) == len(matrix)


def wide_indices(matrix):
    matrix = sparse.csr_array(matrix)
    matrix.indptr, matrix.indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return matrix


def unsorted(matrix):
    mirrored = sparse.csr_array(matrix[:, ::-1])
    indices = matrix.shape[1] - 1 - mirrored.indices
    return sparse.csr_array((mirrored.data, indices, mirrored.indptr), shape=matrix.shape)


def stored_zeros(matrix):
    full = unsorted(np.ones(matrix.shape))
    full.data[:] = matrix[:, ::-1].ravel()
    return full


def repeated_entries(matrix):
    rows, columns = np.tile(np.nonzero(matrix), 2)
    return sparse.coo_array((np.ones(len(rows), bool), (rows, columns)), shape=matrix.shape)


@pytest.mark.parametrize(
    "form",
    [
        *(getattr(sparse, f"{name}_array") for name in ("csr", "csc", "coo", "lil", "dok", "bsr")),
        sparse.csr_matrix,
        wide_indices,
        unsorted,
        stored_zeros,
        repeated_entries,
    ],
)
def test_sparse_forms(form):
    matrix = form(MATRIX)
    before = [np.copy(getattr(matrix, part, 0)) for part in ("indices", "indptr")]
    assert armfast.detect(matrix, max_supp=0.05).scores.tobytes() == EXPECTED.tobytes()
    assert all(map(np.array_equal, before, (getattr(matrix, p, 0) for p in ("indices", "indptr"))))


def test_a_wide_index_is_not_cut_to_32_bits():
    matrix = wide_indices(np.ones((2, 1)))
    matrix.indices[1] = 2**32
    with pytest.raises(InputError, match="row 1 has the column index 4294967296"):
        armfast.detect(matrix)


def test_entries_that_add_up_to_two():
    matrix = sparse.csr_array(([1, 1, 1], [0, 2, 2], [0, 1, 3]), shape=(2, 3))
    with pytest.raises(InputError, match="row 1, column 2"):
        armfast.detect(matrix)


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_array, wide_indices, stored_zeros])
@pytest.mark.parametrize(
    ("part", "place", "value"),
    [
        ("indptr", 0, 1),
        ("indptr", 2, 1),
        ("indptr", 2, -5),
        ("indptr", -1, 10**6),
        ("indices", 3, 6),
        ("indices", 3, -1),
    ],
)
def test_broken_sparse_matrices(form, part, place, value):
    matrix = form(WORKED_EXAMPLE)
    getattr(matrix, part)[place] = value
    with pytest.raises(InputError, match="sparse matrix is broken"):
        armfast.detect(matrix)


@pytest.mark.memory
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_huge_sparse_matrix_takes_little_memory():
    script = """
import numpy as np, armfast
from scipy import sparse
ones = np.arange(1000)
matrix = sparse.coo_array((np.ones(1000), (ones // 2 * 1999, ones * 97)), shape=(10**6, 10**5))
assert len(armfast.detect(matrix, max_supp=0.05).flagged) == 500
assert armfast.detect(matrix).scores.max() > 0
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    done = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    assert int(done.stdout) < 500_000

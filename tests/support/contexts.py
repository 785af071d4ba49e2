"""Small contexts for tests."""

import numpy as np
from hypothesis import strategies as st


def letters(*rows):
    """A matrix from rows such as "abc", with a as column 0."""
    width = max(ord(letter) for row in rows for letter in row) - ord("a") + 1
    return np.array([[chr(ord("a") + j) in row for j in range(width)] for row in rows])


WORKED_EXAMPLE = letters("bce", "acd", "abcd", "ad", "abcd", "acd")


@st.composite
def matrices(draw, most_columns=7, most_rows=40):
    """With repeated rows, repeated columns, and columns of every density."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    n_rows, n_columns = draw(st.integers(1, most_rows)), draw(st.integers(1, most_columns))
    densities = rng.choice([0, 0.1, 0.3, 0.5, 0.7, 0.9, 1], n_columns, p=[0.04, *[0.18] * 5, 0.06])
    matrix = rng.random((n_rows, n_columns)) < densities
    if draw(st.booleans()):
        matrix = matrix[:, rng.integers(n_columns, size=n_columns)]
    if draw(st.booleans()):
        matrix = matrix[rng.integers(n_rows, size=n_rows * draw(st.integers(1, 8)))]
    return matrix


def baskets(seed, n_rows, n_columns, per_row):
    """Sparse rows with a long tail of features, and some rows many times over."""
    rng = np.random.default_rng(seed)
    popularity = 1 / np.arange(1, n_columns + 1)
    matrix = np.zeros((n_rows, n_columns), bool)
    drawn = rng.choice(n_columns, (n_rows, per_row), p=popularity / popularity.sum())
    matrix[np.arange(n_rows)[:, None], drawn] = True
    repeats = rng.integers(n_rows // 200 + 1, size=n_rows // 4)
    return np.concatenate([matrix, matrix[repeats]])[:, rng.permutation(n_columns)]

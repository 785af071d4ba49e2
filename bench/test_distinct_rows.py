"""Tables whose rows seldom repeat, where merging saves nothing and the rules are many."""

from functools import partial

import numpy as np
import pytest

import armfast
import real_data
import release
from armfast import _core
from armfast._contexts.context import distinct_rows
from checks import check_rules, spread
from peers import counting_generators

GROUP = "Rows that seldom repeat, VR-ARM"


@pytest.mark.parametrize(
    ("name", "rules", "at_most"), [("retail", 805_078, 1.5), ("T10I4D100K", 87_330, 1)]
)
def test_baskets(compare, shared, name, rules, at_most):
    matrix = real_data.fimi(shared, name)
    detect = partial(armfast.detect, matrix, max_supp=0.001)
    check_rules(detect(), matrix, rules)
    against = counting_generators(shared, name, -(-matrix.shape[0] // 1000))
    also = {"1 thread": partial(detect, n_jobs=1)}
    compare(GROUP, f"{name}, 0.001: {rules:,} rules", detect, against, also=also, at_most=at_most)


def test_census(compare, shared):
    path, rules = shared / "data/categorical/census.csv.gz", 59_413
    matrix = armfast.load(path, id_column=False, keep=["outlier"], categorical=True).to_scipy()
    detect = partial(armfast.detect, matrix, max_supp=0.05)
    check_rules(detect(), matrix, rules)
    against, also = {"`A.tocsc()`": matrix.tocsc}, {"1 thread": partial(detect, n_jobs=1)}
    work = f"census, one-hot CSR, 0.05: {rules:,} rules"
    compare(GROUP, work, detect, against, also=also, at_most=15, rounds=8)


@pytest.fixture(scope="module")
def no_repeats():
    """500,000 x 200. Each column is a noisy copy of one of 20 hidden ones, and a few imply it."""
    rng = np.random.default_rng(0)
    hidden = rng.random((20, 500_000), np.float32) < rng.uniform(0.15, 0.5, (20, 1))
    columns = [hidden[j % 20] ^ (rng.random(500_000, np.float32) < 0.12) for j in range(200)]
    for j in range(20, 24):
        columns[j] &= columns[j - 20]
    matrix = np.ascontiguousarray(np.transpose(columns))
    assert len(distinct_rows(armfast.Context(matrix))) == len(matrix)
    return matrix


def test_no_repeats(compare, no_repeats):
    detect = partial(armfast.detect, no_repeats, max_supp=0.14)
    with release.detecting(no_repeats, max_supp=0.14) as released:
        assert detect().scores.tobytes() == released().tobytes()
        against, also = (
            {f"commit {release.COMMIT}": released},
            {"1 thread": partial(detect, n_jobs=1)},
        )
        work = "500,000 x 200 with no repeat, 0.14"
        compare(GROUP, work, detect, against, also=also, at_least=3, rounds=5)


def test_instruction_sets(compare, no_repeats):
    scores = set()

    def detect(kernels):
        before = _core.instruction_set()
        _core.use_instruction_set(kernels)
        try:
            scores.add(armfast.detect(no_repeats, max_supp=0.14).scores.tobytes())
        finally:
            _core.use_instruction_set(before)

    runs = {name: partial(detect, name) for name in _core.instruction_sets()}
    widest, ours = runs.popitem()
    against = {"portable": runs.pop("portable", ours)}
    compare("Instruction sets, on the 500,000 x 200", widest, ours, against, also=runs)
    assert len(scores) == 1


def cell(frame, column, row):
    value = frame[column][row]
    return value.as_py() if hasattr(value, "as_py") else value


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_itemsets_into_a_frame(compare, shared, library):
    mine = partial(armfast.minimal_rare, real_data.fimi(shared, "retail"), max_supp=0.001)
    found = mine()
    frame = found.to_frame(library)
    assert len(frame) == len(found)
    for i in spread(len(found)):
        assert (tuple(cell(frame, "features", i)), cell(frame, "count", i)) == found[i]
    work, convert = f"{len(found):,} itemsets, {library}", partial(found.to_frame, library)
    compare("Into a frame, from retail", work, convert, {"mining them": mine}, at_most=1)


@pytest.mark.parametrize(
    ("library", "lists"), [("pandas", False), ("pandas", True), ("polars", True), ("pyarrow", True)]
)
def test_rules_into_a_frame(compare, shared, library, lists):
    """The time includes sorting the rules."""
    mine = partial(armfast.fit, real_data.fimi(shared, "retail"), max_supp=0.001)
    model = mine()
    rules, frame = model.rules, model.rules.to_frame(library, lists=lists)
    assert len(frame) == len(rules)
    for i in spread(len(rules)):
        sides = (tuple(sorted(cell(frame, side, i))) for side in ("antecedents", "consequents"))
        assert (*sides, cell(frame, "lift", i)) == (
            rules[i].antecedent,
            rules[i].consequent,
            rules[i].lift,
        )
    del frame
    sides = (", `lists=True`" if lists else ", frozensets") * (library == "pandas")
    work, against = f"{len(rules):,} rules, {library}{sides}", {"mining them": mine}
    rounds = None if lists else 2
    compare(
        "Into a frame, from retail",
        work,
        lambda: model.rules.to_frame(library, lists=lists),
        against,
        at_most=1,
        rounds=rounds,
    )

"""The miners against pyfim. Each side gets its input in its own form, built outside the timing."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import armfast
import real_data
from checks import check_minimal_rare
from peers import counting_generators, miners

HERE = (real_data.FOLDER / "expected").is_dir()
CASES = [
    (case["what"], case["data"], int(case["smallest_frequent_count"]), int(case["how_many"]))
    for case in (real_data.counts(real_data.FOLDER) if HERE else [])
    if case["data"] != "linux_scale"
]
times = {}


def cases(what):
    return [case[1:] for case in CASES if case[0] == what]


def run(compare, group, name, cut, mine, against, **target):
    also = {"1 thread": partial(mine, n_jobs=1), "As a list": lambda: list(mine())}
    return compare(group, f"{name}, {cut:,} rows", mine, against, also=also, **target)


@pytest.mark.parametrize(("name", "cut", "how_many"), cases("maximal_frequent"))
def test_maximal_frequent(compare, shared, name, cut, how_many):
    mine = partial(armfast.maximal_frequent, real_data.fimi(shared, name), min_count=cut)
    against = miners(shared, name, cut, target="m")
    assert len(mine()) == how_many
    assert set(mine()) == {(tuple(sorted(items)), count) for items, count in against["fpgrowth"]()}
    row = run(compare, "maximal_frequent", name, cut, mine, against, at_least=1)
    times[f"{row.group}, {row.work}"] = row.also["1 thread"], mine


@pytest.mark.parametrize(("name", "cut", "how_many"), cases("minimal_rare"))
def test_minimal_rare(compare, shared, name, cut, how_many):
    mine = partial(armfast.minimal_rare, real_data.fimi(shared, name), max_count=cut)
    assert len(mine()) == how_many
    row = run(compare, "minimal_rare", name, cut, mine, counting_generators(shared, name, cut))
    times[f"{row.group}, {row.work}"] = row.also["1 thread"], mine


@pytest.mark.parametrize("name", ["retail", "T10I4D100K"])
def test_minimal_rare_on_sparse_data(compare, shared, name):
    matrix = real_data.fimi(shared, name)
    cut = -(-matrix.shape[0] // 1000)
    mine = partial(armfast.minimal_rare, matrix, max_count=cut)
    check_minimal_rare(mine(), matrix, cut)
    against = counting_generators(shared, name, cut)
    run(
        compare,
        "minimal_rare on sparse data",
        f"{name}, {len(mine()):,} itemsets",
        cut,
        mine,
        against,
    )


@pytest.mark.parametrize("place", [0, 1])
def test_two_threads_on_the_slowest_cases(compare, note, place):
    if len(times) <= place:
        pytest.skip("the slowest cases are known only after the tests above")
    work = sorted(times, key=lambda case: -times[case][0])[place]
    one, two = (partial(times[work][1], n_jobs=n_jobs) for n_jobs in (1, 2))
    assert one() == two()

    def side_by_side():
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(lambda _: one(), range(2)))

    also = {"Two 1-thread calls at once": side_by_side}
    row = compare("Two threads", work, two, {"1 thread": one}, also=also, rounds=12)
    ceiling = 2 * row.reference_seconds / min(row.also.values())
    note(f"{work}: two calls that share nothing gain {ceiling:.1f}x from the second core.")

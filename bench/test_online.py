"""Scoring one row, taking one verdict, and sliding a window."""

from functools import partial
from itertools import count

import numpy as np
import pytest
from sklearn.ensemble import IsolationForest

import armfast
import real_data
from checks import check_scores
from memory import settled_megabytes

GROUP = "One step at a time, on linux_scale"
METHODS = {"auto": {}, "VR-ARM": {"max_supp": 0.05}}
SIZE, BATCH = 100_000, 1_000


@pytest.mark.parametrize("method", METHODS)
def test_scoring_one_row(compare, linux_scale, method):
    model, row = armfast.fit(linux_scale, **METHODS[method]), linux_scale[[7]]
    assert model.score(row).scores[0] == model.score(linux_scale).scores[7]
    forest = IsolationForest(random_state=0).fit(real_data.for_scikit_learn(linux_scale))
    against = {"IsolationForest": partial(forest.score_samples, real_data.for_scikit_learn(row))}
    compare(GROUP, f"score one row, {method}", partial(model.score, row), against, at_least=20)


def test_a_verdict(compare, linux_scale):
    review, judged = armfast.Review(linux_scale), []

    def verdict():
        judged.append(review.next())
        review.mark(judged[-1], attack=False)
        return review.next()

    against = {"`detect`": partial(armfast.detect, linux_scale)}
    compare(GROUP, "a verdict and the next row", verdict, against, at_most=1)
    found = review.result()
    assert len(set(judged)) == len(judged) and judged[0] == armfast.detect(linux_scale).ranking[0]
    assert not found.scores[judged].any() and review.next() == found.ranking[0]
    check_scores(found)


@pytest.mark.parametrize("method", METHODS)
def test_window(compare, linux_scale, method):
    options = METHODS[method]
    batches = [linux_scale[i : i + BATCH] for i in range(SIZE, 2 * SIZE, BATCH)]
    window, turn = armfast.Window(size=SIZE, **options), count()
    window.push(linux_scale[:SIZE])

    def step():
        window.push(batches[next(turn) % len(batches)])
        return window.result()

    detect = partial(armfast.detect, linux_scale[BATCH : SIZE + BATCH], **options)
    assert np.array_equal(step().scores, detect().scores)
    work = f"window of {SIZE:,}: push {BATCH:,} and result, {method}"
    compare(GROUP, work, step, {"`detect`": detect}, at_most=1, rounds=150)


def test_window_memory_is_flat(note, linux_scale):
    """Each batch has its own names for all but the event features."""
    window, sizes = armfast.Window(size=SIZE), []
    rows = 10 * BATCH
    batches = [linux_scale[i : i + rows] for i in range(0, 20 * rows, rows)]
    for step in range(10_000_000 // rows):
        names = [*range(29), *(f"{step}:{j}" for j in range(29, linux_scale.shape[1]))]
        window.push(armfast.Context(batches[step % len(batches)], features=names))
        if step % 100 == 99:
            assert len(window.result().scores) == SIZE
            sizes.append(settled_megabytes())
    changes = ", ".join(f"{size - sizes[0]:+.0f}" for size in sizes[1:])
    note(
        f"A window of {SIZE:,} fed 10 million rows with ever-new features: after each further "
        f"million, resident memory differs from that after the first by {changes} MB."
    )

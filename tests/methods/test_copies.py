"""Rules, reasons and itemsets survive pickling and deep copies."""

import copy
import pickle
from pathlib import Path

import pytest

import armfast
from armfast._methods.choice import METHODS
from contexts import baskets

MATRIX = baskets(5, 200, 12, 5)
LOG = Path(__file__).parents[1] / "saved/release-1/tuesday.log"
COPIERS = [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]

pytestmark = pytest.mark.filterwarnings("ignore::armfast.ArmfastWarning")


def check(copier, items):
    again = copier(items)
    assert again == items and type(again) is type(items) and repr(again) == repr(items)
    assert list(map(str, again)) == list(map(str, items))


@pytest.mark.parametrize("copier", COPIERS)
@pytest.mark.parametrize(
    "method", ["auto", "vr-arm", "vf-arm", "avf", "fpof", "od", "oc3", "comprex"]
)
def test_rules_and_reasons(method, copier):
    options = {"min_conf": 0.7} if "min_conf" in METHODS[method].options else {}
    options |= {"min_supp": 0.1} if method == "vf-arm" else {}
    model = armfast.fit(MATRIX, method=method, **options)
    found = armfast.detect(MATRIX, method=method, **options)
    reasons = found.explain(found.ranking[0])
    assert reasons
    for items in found.rules, found.rules[1::2], model.rules, reasons, reasons[:1]:
        check(copier, items)
    assert copier(found.rules).to_frame().equals(found.rules.to_frame())
    assert copier(found).scores.tobytes() == found.scores.tobytes()
    assert b"armfast._" not in pickle.dumps([*reasons, *found.rules[:3]])


@pytest.mark.parametrize("copier", COPIERS)
def test_reasons_that_others_add(copier):
    of_log = armfast.detect(LOG)
    unseen = armfast.fit([{"a"}] * 8 + [{"a", "b"}], max_supp=0.2).score([{"a", "b", "new"}])
    review = armfast.Review(MATRIX, max_supp=0.05, min_conf=0.7)
    review.mark(review.next(), attack=True)
    for found in of_log, unseen, review.result():
        for row in found.ranking[:20]:
            check(copier, found.explain(row))


@pytest.mark.parametrize("copier", COPIERS)
@pytest.mark.parametrize("miner", [armfast.minimal_rare, armfast.maximal_frequent])
def test_itemsets(miner, copier):
    found = miner(MATRIX)
    assert found
    check(copier, found)
    assert copier(found[::2]).to_frame().equals(found[::2].to_frame())
    assert b"armfast._" not in pickle.dumps(list(found))

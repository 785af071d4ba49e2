"""Results that other implementations found on real data.

Coron 0.8 finds the rules of vr_arm.jsonl. In counts.csv, the maximal itemsets were counted by
pyfim 6.28, and the others by a slow reference.
"""

import json

import pytest

import armfast
import real_data

RUNS = (real_data.OURS / "expected/vr_arm.jsonl").read_text().splitlines()
COUNTS = real_data.counts()


@pytest.mark.filterwarnings("ignore:no rule was found")
@pytest.mark.parametrize("line", range(len(RUNS)))
def test_vr_arm_runs(shared, line):
    run = json.loads(RUNS[line])
    context = armfast.load(shared / "data/darpa" / run["context"])
    found = armfast.detect(context, max_supp=run["max_supp"])

    rare = armfast.minimal_rare(context, max_supp=run["max_supp"])
    assert len(rare) == run["minimal_rare_itemsets"]
    assert rare == armfast.minimal_rare(context, max_count=run["rare_below_count"])
    n = context.shape[0]
    assert sorted(
        (list(r.antecedent), list(r.consequent), r.count, round(n / r.lift)) for r in found.rules
    ) == sorted(
        (r["antecedent"], r["consequent"], r["count"], r["consequent_count"]) for r in run["rules"]
    )
    assert len(found.flagged) == run["flagged"]
    top = run["top_scores"]
    assert found.scores[found.ranking[: len(top)]] == pytest.approx(list(top.values()), abs=1e-8)
    assert {id: found.scores[context.ids.index(id)] for id in top} == pytest.approx(top, abs=1e-8)

    attacks = real_data.attacks(shared, run["context"].split("/")[0])
    labels = [id in attacks for id in context.ids]
    for aggregate, expected in run["ndcg"].items():
        scores = armfast.detect(context, max_supp=run["max_supp"], aggregate=aggregate).scores
        assert armfast.ndcg(labels, scores) == pytest.approx(expected, abs=5.1e-5)


@pytest.mark.parametrize("case", COUNTS, ids=lambda case: "-".join(case.values()))
def test_counts(shared, case):
    name, support, cut = case["data"], float(case["support"]), int(case["smallest_frequent_count"])
    data = real_data.linux_scale(shared) if name == "linux_scale" else real_data.fimi(shared, name)
    if case["what"] == "maximal_frequent":
        found = armfast.maximal_frequent(data, min_supp=support)
        assert min(itemset.count for itemset in found) >= cut
    elif case["what"] == "minimal_rare":
        found = armfast.minimal_rare(data, max_supp=support)
        assert max(itemset.count for itemset in found) < cut
    else:
        found = armfast.detect(data, max_supp=support).rules
    assert len(found) == int(case["how_many"])

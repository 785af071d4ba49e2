"""The baselines on the paper's contexts."""

import csv

import numpy as np
import pytest

import armfast
import real_data


def load(shared, system, view):
    return armfast.load(shared / f"data/darpa/{system}/Process{view}.csv.gz")


@pytest.mark.parametrize(
    ("method", "options", "exceptions"),
    [
        ("avf", {}, [("bsd", "Netflow")]),
        ("oc3", {"min_count": 1}, [("windows", "Netflow"), ("android", "Netflow")]),
    ],
)
def test_agreement_with_the_paper(shared, method, options, exceptions):
    with open(shared / "published.csv") as file:
        published = list(csv.DictReader(file))
    differing = []
    for row in published:
        context = load(shared, row["system"], row["view"])
        attacks = real_data.attacks(shared, row["system"])
        labels = [name in attacks for name in context.ids]
        scores = armfast.detect(context, method=method, **options).scores
        ndcg = armfast.ndcg(labels, scores, protocol="paper", n_attacks=len(attacks))
        if abs(ndcg - float(row[method])) > 0.02:
            differing.append((row["system"], row["view"]))
    assert differing == exceptions


@pytest.mark.parametrize("system", ["windows", "android"])
def test_comprex_converges_on_the_event_contexts(shared, system):
    assert "converged" in armfast.detect(load(shared, system, "Event"), method="comprex").summary


@pytest.mark.parametrize("method", ["avf", "fpof", "od", "oc3"])
def test_defaults_cope_with_wide_and_long_contexts(shared, linux_scale, method):
    for data in (load(shared, "windows", "Netflow"), linux_scale):
        scores = armfast.detect(data, method=method).scores
        assert np.isfinite(scores).all()
        assert scores.max() > scores.min()


def test_comprex_returns_a_model_for_wide_and_long_contexts(shared, linux_scale):
    for data in (load(shared, "windows", "Netflow"), linux_scale):
        with pytest.warns(armfast.ArmfastWarning, match="best model so far"):
            scores = armfast.detect(data, method="comprex", budget=500_000).scores
        assert np.isfinite(scores).all()
        assert scores.max() > scores.min()

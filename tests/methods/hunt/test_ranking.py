"""How logs are ranked, alone and against a baseline."""

import copy
import io
import math
import pickle
import random
import runpy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import armfast
from armfast import InputError
from armfast._basics import container
from armfast._contexts.trail import PAPER_VIEWS, VIEWS
from armfast._read.context_file import write_context
from armfast._synthetic.day import synthetic_day
from armfast._synthetic.intrusions import INTRUSIONS
from hunts import PAYLOAD, SYSTEM, intrusion, load, office, reference_scores, start, text_of
from log_samples import event, guid

STORY = text_of(office() + intrusion())
PROGRAMS = [r"c:\apps\a.exe", r"c:\apps\b.exe", f"{SYSTEM}cmd.exe", f"{SYSTEM}whoami.exe", PAYLOAD]


def random_log(seed):
    chance, events, images = random.Random(seed), [], {}
    for number in range(1, chance.randrange(3, 40)):
        image = images[number] = chance.choices(PROGRAMS, [8, 4, 2, 1, 1])[0]
        words = " ".join(chance.sample(["-a", "-b", "-c", "go", "stop"], chance.randrange(3)))
        if number > 1 and chance.random() < 0.8:
            parent = chance.randrange(1, number)
            events.append(start(number, image, f"{image} {words}", parent, images[parent]))
        for _ in range(chance.randrange(3)):
            name = chance.choice([r"c:\x\one.txt", r"c:\x\two.txt", r"c:\y\z.log", PROGRAMS[1]])
            events.append(event(11, number, Image=image, TargetFilename=name))
        if chance.random() < 0.1:
            other = chance.randrange(1, number + 1)
            events.append(event(8, number, SourceImage=image, TargetProcessGuid=guid(other)))
        events.append(event(5, number, Image=image))
    return load(text_of(events))


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.booleans())
def test_scores_follow_the_definition_and_reasons_add_up(seed, with_baseline):
    context, baseline = random_log(seed), random_log(seed + 1) if with_baseline else None
    found = armfast.detect(context, baseline=baseline)
    assert found.scores == pytest.approx(reference_scores(context, baseline), abs=1e-4)
    for row, score in enumerate(found.scores):
        weights = [reason.weight for reason in found.explain(row)]
        assert math.fsum(weights) == pytest.approx(score)
        assert weights == sorted(weights, reverse=True)


def test_a_real_log_follows_the_definition(shared):
    context = armfast.load(shared / "data/logs/auditd/privilege_escalation.log")
    found = armfast.detect(context)
    assert found.scores == pytest.approx(reference_scores(context))
    assert [context.details["pid"][row] for row in found.ranking[:2]] == [53414, 53360]


def test_a_path_and_its_context_rank_alike(tmp_path):
    (tmp_path / "log").write_text(STORY)
    found = armfast.detect(tmp_path / "log")
    write_context(armfast.load(tmp_path / "log"), tmp_path / "saved")
    copies = pickle.loads(pickle.dumps(found)), copy.deepcopy(found)
    for other in armfast.detect(load(STORY)), armfast.detect(tmp_path / "saved"), *copies:
        assert other.scores.tolist() == found.scores.tolist()
        assert other.incidents == found.incidents
    assert found.context.ids[found.ranking[0]] == guid(500)
    assert len(found.flagged) == 5


@pytest.mark.parametrize("options", [{"max_supp": 0.05}, {"method": "avf"}, {"method": "oc3"}])
def test_named_methods_keep_to_five_views_unless_asked(options):
    five = armfast.detect(load(STORY, views=PAPER_VIEWS), **options)
    window = armfast.Window(1000, **options)
    window.push(load(STORY))
    model = armfast.fit(load(STORY), **options)
    for found in armfast.detect(load(STORY), **options), model.score(load(STORY)), window.result():
        assert set(found.context.features) == set(five.context.features)
        assert found.scores == pytest.approx(five.scores)
        assert list(found.incidents) == []
    more = armfast.detect(io.StringIO(STORY), views="all", **options)
    assert "traits" in more.context.views
    assert armfast.minimal_rare(load(STORY)) == armfast.minimal_rare(five.context)


def test_neither_threads_nor_the_order_of_files_matter(tmp_path):
    paths = [tmp_path / f"web-{number}.log" for number in range(3)]
    for number, path in enumerate(paths):
        path.write_text(synthetic_day(number, "miner" if number else None, name=path.stem).log)
    one, other = armfast.detect(paths, n_jobs=1), armfast.detect(paths[::-1], n_jobs=4)
    assert one.scores.tobytes() == other.scores.tobytes()
    assert one.context.ids == other.context.ids
    assert [incident.hosts for incident in one.incidents[:2]] in (
        [("web-1",), ("web-2",)],
        [("web-2",), ("web-1",)],
    )


def test_names_of_users_and_hosts_do_not_matter():
    renamed = STORY.replace("ann", "bartholomew").replace("pc1", "desk-77").replace("LAB", "CORP")
    assert (
        armfast.detect(load(renamed)).scores.tolist() == armfast.detect(load(STORY)).scores.tolist()
    )


def test_volume_earns_nothing():
    def score(n_files):
        names = (rf"c:\cache\{'x' * n}.dat" for n in range(1, n_files + 1))
        writes = [event(11, 12, Image=r"c:\apps\mail.exe", TargetFilename=name) for name in names]
        found = armfast.detect(load(text_of(office() + writes)))
        return found.scores[found.context.ids.index(guid(12))]

    assert score(200) == score(1) > 0


def test_a_common_trait_counts_little():
    everyone = [start(n, rf"c:\users\ann\tools\{'abc'[n % 3]}.exe") for n in range(10, 300)]
    found = armfast.detect(load(text_of(everyone)))
    (trait,) = (reason for reason in found.explain(5) if getattr(reason, "technique", None))
    assert trait.weight < 0.01
    assert not len(found.flagged)


@pytest.mark.parametrize("rich", [True, False], ids=["many rules", "only execve"])
@pytest.mark.parametrize("name", [*INTRUSIONS, None])
def test_synthetic_linux_days(name, rich):
    day = synthetic_day(7, name, rich=rich)
    found = armfast.detect(io.StringIO(day.log))
    planted = np.isin(found.context.details["pid"], list(day.attack_pids))
    assert (~planted[found.flagged]).sum() <= len(planted) / 200
    assert planted[found.ranking[0]] == (name is not None)


def test_a_baseline_is_a_fitted_model(tmp_path):
    hosts = [text_of(office(100 * n + 1000, 60), f"pc{n}") for n in range(2, 6)]
    hosts[0] += text_of([start(3000, f"{SYSTEM}whoami.exe")], "pc2")
    model = armfast.fit(load(*hosts))
    model.save(tmp_path / "model")
    found = model.score(load(STORY))
    for baseline in load(*hosts), model, tmp_path / "model", pickle.loads(pickle.dumps(model)):
        other = armfast.detect(load(STORY), baseline=baseline)
        assert other.scores.tolist() == found.scores.tolist()
        assert str(other.top(6)) == str(found.top(6))
    assert all("(never in the baseline)" in r.text for r in found.top(1)[0].reasons)
    asks = "asks who and where it is [T1033] (1 of 245 processes in the baseline, on 1 of 4 hosts)"
    assert asks in map(str, found.explain(guid(502)))
    with pytest.raises(InputError, match=r"max_supp=0\.1 cannot change a model"):
        armfast.detect(load(STORY), baseline=model, max_supp=0.1)
    with pytest.raises(InputError, match="baseline= is empty"):
        armfast.detect(load(STORY), baseline=[])


def test_an_attack_that_the_baseline_has_too_stays_flagged():
    found = armfast.detect(load(STORY), baseline=load(text_of(office() + intrusion(700), "pc2")))
    assert {found.context.ids[row] for row in found.flagged[:3]} <= set(map(guid, range(500, 505)))
    assert guid(500) in {found.context.ids[row] for row in found.flagged}


def test_a_model_keeps_its_views_and_takes_rows_by_name():
    model = armfast.fit(load(STORY, views=["executable", "parent"]))
    assert set(model.score(load(STORY)).context.views) == {"executable", "parent"}
    scores = model.score([{r"runs c:\apps\mail.exe"}, {r"runs c:\new.exe"}]).scores
    assert scores[1] > 4 > 1 > scores[0]


def test_a_window_ranks_as_detect():
    window, events = armfast.Window(1000), office() + intrusion()
    for part in events[:100], events[100:]:
        window.push(load(text_of(part)))
    found, expected = pickle.loads(pickle.dumps(window)).result(), armfast.detect(load(STORY))
    by_id = [dict(zip(f.context.ids, f.scores, strict=True)) for f in (found, expected)]
    assert by_id[0] == pytest.approx(by_id[1])
    assert set(found.context.views) <= set(VIEWS)
    assert str(found.incidents) == str(expected.incidents)


def test_a_review_starts_from_the_same_ranking_and_learns():
    review = armfast.Review(load(STORY), baseline=load(text_of(office())))
    before = review.result()
    assert before.scores == pytest.approx(
        armfast.fit(load(text_of(office()))).score(load(STORY)).scores
    )
    assert before.context.ids[review.next()] == guid(500)
    review.mark(guid(500), attack=False)
    found = review.result()
    payload, victim = (found.context.ids.index(guid(number)) for number in (500, 503))
    assert found.scores[payload] == 0 and found.scores[victim] < before.scores[victim] / 2
    for row in found.ranking[:5].tolist():
        assert sum(reason.weight for reason in found.explain(row)) == pytest.approx(
            found.scores[row]
        )
    assert all(payload not in one.rows[found.scores[one.rows] > 0] for one in found.incidents)


@pytest.mark.parametrize("array", ["facets", "counts", "hosts", "runs", "tail_keys", "tail_rows"])
def test_a_model_with_unsound_counts_is_refused(tmp_path, array):
    armfast.fit(load(STORY)).save(path := tmp_path / "model")
    version, header, arrays = container.read(path, "model", 2)
    arrays[f"state.{array}"] = -arrays[f"state.{array}"] - 1
    container.write(path, "model", version, header, arrays)
    with pytest.raises(InputError, match="do not fit"):
        armfast.load_model(path)


@pytest.mark.parametrize("campaign", [1, 2, 3])
def test_the_first_incident_of_a_campaign_is_the_intrusion(shared, campaign):
    path = (shared / f"data/logs/sysmon/campaign_{campaign}.zip").resolve()
    labels = runpy.run_path(str(shared / "tools/intrusion_measures.py"))["labelled"]()[path]
    found = armfast.detect(path)
    kinds = np.array([labels.get(name.lower().strip("{}"), "benign") for name in found.context.ids])
    inside = kinds[found.incidents[0].rows].tolist()
    assert inside.count("attack") >= 0.6 * list(labels.values()).count("attack")
    assert inside.count("benign") <= inside.count("attack")
    assert kinds[found.flagged[0]] == "attack"

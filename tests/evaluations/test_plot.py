import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import image, pyplot
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from sklearn import metrics

from armfast import InputError, evaluate, plot

ROWS = [set(row) for row in "bce acd abcd ad abcd acd".split()]  # noqa: SIM905


def runs_of(labels=(1, 0, 0, 1, 1, 0), **options):
    return evaluate(ROWS, labels, **{"methods": "vr-arm", "max_supp": 0.5, **options})


def drawn(picture, runs, **options):
    ax = Figure().subplots()
    assert picture(runs, ax=ax, **options) is ax
    return ax


def attack_lines(ax):
    bands = [c for c in ax.collections if isinstance(c, LineCollection)]
    return [[line[0, 0] for line in band.get_segments()] for band in bands]


def test_bands_put_a_tied_attack_at_its_mean_rank():
    # The ties are ranks 1-2, 3 and 4-6.
    assert attack_lines(drawn(plot.bands, runs_of())) == [[1.5, 3, 5]]
    assert attack_lines(drawn(plot.bands, runs_of([0, 1, 1, 1, 1, 0]))) == [
        pytest.approx([1, 2, 4 + 1 / 3, 5 + 2 / 3])
    ]
    assert attack_lines(drawn(plot.bands, runs_of(protocol="paper"))) == [[2, 3, 5]]


def test_bands_show_the_picked_setting_on_either_scale():
    runs = runs_of([1, 0, 0, 0, 0, 0], max_supp=[0.5, 0.3])
    ax = drawn(plot.bands, runs)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["vr-arm *\nmax_supp=0.3"]
    assert "picked by the labels" in ax.get_xlabel()
    assert (ax.get_xscale(), drawn(plot.bands, runs, log=False).get_xscale()) == ("log", "linear")


def test_the_area_under_each_curve_is_the_auc():
    rng = np.random.default_rng(1)
    runs = evaluate(rng.random((300, 6)) < 0.2, rng.random(300) < 0.1)
    for run, line in zip(runs, drawn(plot.roc, runs).lines, strict=False):
        assert line.get_label().startswith(run.method)
        assert metrics.auc(*line.get_data()) == pytest.approx(run.auc)


def test_thresholds():
    runs = runs_of(max_supp=None, max_count=[3, 2])
    x, y = drawn(plot.thresholds, runs).lines[0].get_data()
    assert (list(x), list(y)) == ([2 / 6, 3 / 6], [runs[1].ndcg, runs[0].ndcg])
    assert drawn(plot.thresholds, runs_of(min_conf=[0.5, 1])).get_xlabel() == "least confidence"
    with pytest.raises(InputError, match="needs several"):
        plot.thresholds(runs_of())


def test_runs_that_did_not_finish_are_shown():
    runs = runs_of(max_supp=[0.4, 0.5], budget=1)
    assert not any(run.finished for run in runs)
    assert "did not finish" in [text.get_text() for text in drawn(plot.bands, runs).texts]
    for picture in plot.roc, plot.thresholds:
        assert "did not finish" in str(drawn(picture, runs).get_legend_handles_labels()[1])


def test_without_axes_a_figure_is_made():
    pyplot.switch_backend("agg")
    figure = plot.bands(runs_of()).figure
    assert figure is pyplot.gcf()
    pyplot.close(figure)


def test_save(tmp_path):
    runs = runs_of(max_supp=[0.3, 0.5])
    plot.save(runs, tmp_path / "a.png", pictures="bands")
    red = np.abs(image.imread(tmp_path / "a.png")[..., :3] * 255 - (200, 16, 46)).max(-1) < 2
    assert red.any()
    for name in "a.svg", "b.svg":
        plot.save(runs, tmp_path / name)
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    groups = [element.get("id", "") for element in ElementTree.parse(tmp_path / "a.svg").iter()]
    assert sum(name.startswith("axes_") for name in groups) == 3


def test_a_failure_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(self, file, **options):
        file.write(b"half")
        raise OSError("no space")

    (tmp_path / "a.png").write_text("old")
    monkeypatch.setattr(Figure, "savefig", fail)
    with pytest.raises(OSError, match="no space"):
        plot.save(runs_of(), tmp_path / "a.png")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.filterwarnings("ignore:Every row is labelled")
def test_errors(tmp_path):
    with pytest.raises(InputError, match="not list"):
        plot.bands([1, 2])
    with pytest.raises(InputError, match="every row is an attack"):
        plot.roc(runs_of([1] * 6))
    with pytest.raises(InputError, match="pictures= takes"):
        plot.save(runs_of(), tmp_path / "a.png", pictures=["pie"])


def test_the_missing_extra_is_named():
    code = "import sys; sys.modules['matplotlib'] = None; import armfast.plot"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "MissingExtraError" in done.stderr and "'.[plot]'" in done.stderr

"""Fitting once and scoring later."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from armfast._basics import container
from armfast._basics.errors import InputError
from armfast._basics.messages import given, message_of, words
from armfast._basics.options import Options, Progress
from armfast._basics.text import printable
from armfast._basics.warn import warn
from armfast._contexts.context import Context, from_rows, trail_of, with_views
from armfast._contexts.schema import Schema
from armfast._contexts.trail import PAPER_VIEWS, Trail
from armfast._contexts.vocabulary import Vocabulary
from armfast._methods.choice import METHODS, choose
from armfast._methods.scorer import Scorer, State
from armfast._methods.unseen import ReportingUnseen
from armfast._models.inputs import as_context, on_workers, reading_options, split_options
from armfast._models.scoring import as_read_by, fitted, hunts, score
from armfast._read.logs.options import checked_views
from armfast._results.result import Result
from armfast._results.rules import Rules

if TYPE_CHECKING:
    from armfast._methods.hunt.scorer import Hunt

KIND, VERSION = "model", 2


class Model:
    """What a method learned from a baseline period. `fit` and `load_model` make one."""

    __module__ = "armfast"

    def __init__(self, scorer: Scorer, vocabulary: Vocabulary, options: Options) -> None:
        self._scorer = scorer
        self._vocabulary = vocabulary
        self._options = replace(options, progress=None)

    @property
    def features(self) -> Sequence[Hashable]:
        """The features of the training data."""
        return self._vocabulary.features

    @property
    def options(self) -> Mapping[str, Any]:
        """The method, and the options that were set for it."""
        return self._options.given()

    @property
    def rules(self) -> Rules:
        """The rules that were mined, strongest first."""
        return Rules.of(self._scorer.rules(self.features))

    def score(
        self,
        data: Any,
        *,
        time_limit: float | None = None,
        n_jobs: int | None = None,
        progress: Progress | None = None,
        **reading: Any,
    ) -> Result:
        """Score new rows. Features are matched by name; a bare matrix has the fitted columns.

        A feature that the model never saw is among its row's reasons. The method ``auto`` counts
        it as evidence; the others give it no weight, and warn. A table is read as the training
        table was, with the same cuts. ``reading`` takes any further options of `load`.
        """
        running: dict[str, Any] = {"time_limit": time_limit, "n_jobs": n_jobs, "progress": progress}
        own = {name: value for name, value in running.items() if value is not None}
        options = replace(self._options, **own) if own else self._options
        settings = options.unlimited()
        reading = reading_options(reading, running)
        context = as_context(data, settings, reading, schema=self._vocabulary.schema)
        if self._vocabulary.hunts:
            if trail_of(context) is None and on_workers(context):
                raise InputError("the model was fitted on logs, and cannot score a Dask table")
            context = self._vocabulary.as_log(context, settings)
            found = score(context, self._scorer, options)
            if not on_workers(context) and (misfit := cast("Hunt", self._scorer).misfit(context)):
                warn(misfit)
            return found
        context = with_views(context, self._vocabulary.log_views or PAPER_VIEWS)
        n_notes = len(context.notes)
        if on_workers(context):
            context, unseen = context.aligned(self._vocabulary, settings)
        else:
            context, unseen = self._vocabulary.align(context, settings)
        weighs_unseen = METHODS[str(options.method)].weighs_unseen
        for note in context.notes[n_notes:]:
            kind = message_of(note).kind
            if kind == "missing columns" or (kind == "new columns" and weighs_unseen):
                warn(note)
        scorer = self._scorer
        if unseen is not None and not weighs_unseen:
            scorer = ReportingUnseen(scorer, unseen)
            template = "{} They add nothing to the scores; see explain(row)."
            warn(words(template, context.notes[-1], kind="unseen"))
        return score(context, scorer, options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file, whole or not at all. `load_model` opens it again."""
        vocabulary, state = self._vocabulary, self._scorer.state
        header = {
            "options": {name: _plain(value) for name, value in self.options.items()},
            "features": None if vocabulary.positional else container.to_json(self.features),
            "views": None if vocabulary.views is None else list(vocabulary.views),
            **vocabulary.schema.plain(),
            "log": vocabulary.log(),
            "state": state.values,
        }
        arrays = {"seen": vocabulary.seen, **{f"state.{k}": v for k, v in state.arrays.items()}}
        container.write(path, KIND, VERSION, header, arrays)

    def __getstate__(self) -> dict[str, Any]:
        """Plain data, so that a pickle names no private class."""
        vocabulary, state = self._vocabulary, self._scorer.state
        return {
            "options": {k: v for k, v in vars(self._options).items() if v is not None},
            "features": vocabulary.features,
            "seen": vocabulary.seen,
            "schema": vocabulary.schema.plain(),
            "views": vocabulary.views,
            "log": vocabulary.log(),
            "values": json.loads(json.dumps(state.values)),
            "arrays": dict(state.arrays),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_scorer" in state:  # The first release pickled the fields as they were.
            vars(self).update(state)
            return
        self._options = choose(Options.of(state["options"]))[0]
        schema, log = Schema.from_plain(state["schema"]), _log(state)
        self._vocabulary = Vocabulary(
            state["features"], state["seen"], schema, state["views"], *log
        )
        self._scorer = _scorer(self._options, self._vocabulary, state["values"], state["arrays"])

    def __repr__(self) -> str:
        return f"<Model of {self._scorer.summary}>"


def _plain(option: Any) -> Any:
    """An option's value as JSON. A fraction that no decimal spells, such as 1/3, stays exact."""
    if isinstance(option, str):
        return str(option)
    if type(option) is int:
        return option
    exact = Fraction(str(option))
    decimal = float(exact)
    return decimal if Fraction(repr(decimal)) == exact else {"fraction": str(exact)}


def _option(plain: Any) -> Any:
    if not isinstance(plain, dict):
        return plain
    numerator, denominator = plain["fraction"].split("/")
    return Fraction(int(numerator), int(denominator))


def scorer_of(model: Model) -> Scorer:
    """The fitted method."""
    return model._scorer


def vocabulary_of(model: Model) -> Vocabulary:
    """The fitted features."""
    return model._vocabulary


def fit(data: Any, **options: Any) -> Model:
    """Learn what is usual in the data, as a `Model` that can score other data or be saved.

    The data and the options are those of `detect`.

    >>> model = fit([{"read"}] * 8 + [{"read", "listen"}], max_supp=0.2)
    >>> model.score([{"listen", "read"}, {"read"}]).flagged.tolist()
    [0]
    """
    checked, reading = split_options(options)
    return _fit(data, checked, reading)


def _fit(data: Any, options: Options, reading: Mapping[str, Any]) -> Model:
    options = choose(options)[0]
    context = as_read_by(as_context(data, options.unlimited(), reading), options)
    scorer = fitted(context, options, is_baseline=True)
    return Model(scorer, Vocabulary.of(context, hunts(context, options)), options)


def model_of(baseline: Any, options: Options, reading: Mapping[str, Any]) -> Model:
    """The model that a baseline is or is saved as, or else one that is fitted on it."""
    only = baseline[0] if isinstance(baseline, list | tuple) and len(baseline) == 1 else baseline
    if isinstance(baseline, list | tuple) and not baseline:
        raise InputError(words("{} is empty", given("baseline")))
    if is_saved_model(only):
        only = load_model(only)
    if not isinstance(only, Model):
        return _fit(only if isinstance(only, Context) else baseline, options, reading)
    for name, value in options.given().items():
        if only.options.get(name) != value:
            template = "{} cannot change a model that is fitted already; leave it out"
            raise InputError(words(template, given(name, value)))
    return only


def is_saved_model(path: Any) -> bool:
    """Whether it is the path of a file that `Model.save` wrote."""
    is_file = isinstance(path, str | os.PathLike) and os.path.isfile(path)
    return is_file and container.kind_of(os.fspath(path)) == KIND


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a model that `Model.save` wrote. Opening runs no code from the file."""
    _, header, arrays = container.read(path, KIND, VERSION)
    with container.checking(printable(os.fspath(path))):
        options = choose(Options.of({k: _option(v) for k, v in header["options"].items()}))[0]
        seen: NDArray[Any] = arrays.pop("seen")
        named = header["features"] is not None
        features = tuple(container.from_json(header["features"])) if named else range(len(seen))
        if seen.dtype != bool or seen.shape != (len(set(features)),) or len(seen) != len(features):
            raise InputError("its features do not fit the rest")
        views = header.get("views") and tuple(map(str, header["views"]))
        vocabulary = Vocabulary(features, seen, Schema.from_plain(header), views, *_log(header))
        arrays = {name.removeprefix("state."): array for name, array in arrays.items()}
        scorer = _scorer(options, vocabulary, header["state"], arrays)
        _try_out(scorer, vocabulary)
        return Model(scorer, vocabulary, options)


def _log(saved: Mapping[str, Any]) -> tuple[tuple[str, ...] | None, bool]:
    """Undo `Vocabulary.log`."""
    log = saved.get("log") or {"views": None, "hunts": False}
    return checked_views(log["views"]), bool(log["hunts"])


def _scorer(options: Options, vocabulary: Vocabulary, values: Any, arrays: Any) -> Scorer:
    if vocabulary.hunts:
        from armfast._methods.hunt.scorer import from_state

        return from_state(State(values, arrays))
    return METHODS[str(options.method)].scorer(State(values, arrays))


def _try_out(scorer: Scorer, vocabulary: Vocabulary) -> None:
    """Make a state that is unsound, though its checksum is right, fail now and not in use."""
    features = vocabulary.features
    log = (
        {"views": vocabulary.views, "trail": Trail(None, np.full(2, -1))}
        if vocabulary.hunts
        else {}
    )
    every = np.arange(len(features))
    both = from_rows([0, 0, len(every)], every, features=features, trusted=True, **log)
    if not (np.isfinite(scorer.score(both, Options().settings())).all() and scorer.summary):
        raise InputError("it gives scores that are not finite")
    for row in (0, 1):
        scorer.headlines(both, row, 1)

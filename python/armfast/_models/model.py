"""Fitting once and scoring later."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics import container
from armfast._basics.errors import InputError
from armfast._basics.messages import message_of, words
from armfast._basics.options import Options, Progress
from armfast._basics.text import printable
from armfast._basics.warn import warn
from armfast._contexts.context import distinct_rows, from_rows
from armfast._contexts.schema import Schema
from armfast._contexts.vocabulary import Vocabulary
from armfast._methods.choice import METHODS, choose
from armfast._methods.scorer import Scorer, State
from armfast._methods.unseen import ReportingUnseen
from armfast._models.detect import score, warn_about
from armfast._models.inputs import as_context, on_workers, reading_options, split_options
from armfast._results.result import Result
from armfast._results.rules import Rules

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
        given = {name: value for name, value in running.items() if value is not None}
        options = replace(self._options, **given) if given else self._options
        settings = options.unlimited()
        reading = reading_options(reading, running)
        context = as_context(data, settings, reading, schema=self._vocabulary.schema)
        n_notes = len(context.notes)
        if on_workers(context):
            context, unseen = context.aligned(self._vocabulary, settings)
        else:
            context, unseen = self._vocabulary.align(context, settings)
        for note in context.notes[n_notes:]:
            if message_of(note).kind == "missing columns":
                warn(note)
        scorer = self._scorer
        if unseen is not None and not METHODS[str(options.method)].weighs_unseen:
            scorer = ReportingUnseen(scorer, unseen)
            template = "{} They add nothing to the scores; see explain(row)."
            warn(words(template, context.notes[-1], kind="unseen"))
        return score(context, scorer, options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, whole or not at all, in the format of ``docs/formats.md``."""
        vocabulary, state = self._vocabulary, self._scorer.state
        header = {
            "options": {name: _plain(value) for name, value in self.options.items()},
            "features": None if vocabulary.positional else container.to_json(self.features),
            "views": None if vocabulary.views is None else list(vocabulary.views),
            **vocabulary.schema.plain(),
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
            "values": json.loads(json.dumps(state.values)),
            "arrays": dict(state.arrays),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_scorer" in state:  # The first release pickled the fields as they were.
            vars(self).update(state)
            return
        self._options, method = choose(Options.of(state["options"]))
        self._scorer = method.scorer(State(state["values"], state["arrays"]))
        schema = Schema.from_plain(state["schema"])
        self._vocabulary = Vocabulary(state["features"], state["seen"], schema, state.get("views"))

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
    """Learn from a baseline period. The data and the options are those of `detect`.

    >>> model = fit([{"read"}] * 8 + [{"read", "listen"}], max_supp=0.2)
    >>> model.score([{"listen", "read"}, {"read"}]).flagged.tolist()
    [0]
    """
    checked, reading = split_options(options)
    checked, method = choose(checked)
    context = as_context(data, checked.unlimited(), reading)
    scorer = method.fit(distinct_rows(context), checked)
    warn_about(scorer)
    return Model(scorer, Vocabulary.of(context), checked)


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a model that `Model.save` wrote. Opening runs no code from the file."""
    _, header, arrays = container.read(path, KIND, VERSION)
    with container.checking(printable(os.fspath(path))):
        options, method = choose(Options.of({k: _option(v) for k, v in header["options"].items()}))
        seen: NDArray[Any] = arrays.pop("seen")
        named = header["features"] is not None
        features = tuple(container.from_json(header["features"])) if named else range(len(seen))
        if seen.dtype != bool or seen.shape != (len(set(features)),) or len(seen) != len(features):
            raise InputError("its features do not fit the rest")
        state = State(header["state"], {k.removeprefix("state."): v for k, v in arrays.items()})
        scorer = method.scorer(state)
        _try_out(scorer, features)
        views = header.get("views") and tuple(map(str, header["views"]))
        return Model(scorer, Vocabulary(features, seen, Schema.from_plain(header), views), options)


def _try_out(scorer: Scorer, features: Sequence[Hashable]) -> None:
    """Make a state that is unsound, though its checksum is right, fail now and not in use."""
    every = np.arange(len(features))
    both = from_rows([0, 0, len(every)], every, features=features, trusted=True)
    if not (np.isfinite(scorer.score(both, Options().settings())).all() and scorer.summary):
        raise InputError("it gives scores that are not finite")
    for row in (0, 1):
        scorer.headlines(both, row, 1)

"""Fitting once and scoring later."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics import container
from armfast._basics.errors import ArmfastWarning, InputError
from armfast._basics.messages import words
from armfast._basics.options import Options, Progress
from armfast._basics.text import printable
from armfast._contexts.context import Schema, distinct_rows, from_rows
from armfast._contexts.vocabulary import Vocabulary
from armfast._methods.choice import METHODS, choose
from armfast._methods.scorer import Scorer, State
from armfast._methods.unseen import ReportingUnseen
from armfast._models.detect import score, warn_about
from armfast._models.inputs import as_context, on_workers
from armfast._results.result import Result
from armfast._results.rules import Rules

KIND, VERSION = "model", 1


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
    ) -> Result:
        """Score new rows. Features are matched by name; a bare matrix has the fitted columns.

        A feature that the model never saw is among its row's reasons. The method ``auto`` counts
        it as evidence; the others give it no weight, and warn.
        """
        running: dict[str, Any] = {"time_limit": time_limit, "n_jobs": n_jobs, "progress": progress}
        given = {name: value for name, value in running.items() if value is not None}
        options = replace(self._options, **given) if given else self._options
        settings = options.unlimited()
        context = as_context(data, settings, schema=self._vocabulary.schema)
        if on_workers(context):
            context, unseen = context.aligned(self._vocabulary, settings)
        else:
            context, unseen = self._vocabulary.align(context, settings)
        scorer = self._scorer
        if unseen is not None and not METHODS[str(options.method)].weighs_unseen:
            scorer = ReportingUnseen(scorer, unseen)
            template = "{} They add nothing to the scores; see explain(row)."
            message = words(template, context.notes[-1], kind="unseen")
            warnings.warn(message, ArmfastWarning, stacklevel=2)
        return score(context, scorer, options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, whole or not at all, in the format of ``docs/formats.md``."""
        vocabulary, state = self._vocabulary, self._scorer.state
        header = {
            "options": {
                k: v if type(v) in (str, int) else float(str(v)) for k, v in self.options.items()
            },
            "features": None if vocabulary.positional else container.to_json(self.features),
            "categorical": vocabulary.schema.categorical,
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
            "schema": asdict(vocabulary.schema),
            "values": json.loads(json.dumps(state.values)),
            "arrays": dict(state.arrays),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_scorer" in state:  # The first release pickled the fields as they were.
            vars(self).update(state)
            return
        self._options, method = choose(Options.of(state["options"]))
        self._scorer = method.scorer(State(state["values"], state["arrays"]))
        self._vocabulary = Vocabulary(state["features"], state["seen"], Schema(**state["schema"]))

    def __repr__(self) -> str:
        return f"<Model of {self._scorer.summary}>"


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
    checked, method = choose(Options.of(options))
    context = as_context(data, checked.unlimited())
    scorer = method.fit(distinct_rows(context), checked)
    warn_about(scorer)
    return Model(scorer, Vocabulary.of(context), checked)


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a model that `Model.save` wrote. Opening runs no code from the file."""
    _, header, arrays = container.read(path, KIND, VERSION)
    with container.checking(printable(os.fspath(path))):
        options, method = choose(Options.of(header["options"]))
        seen: NDArray[Any] = arrays.pop("seen")
        named = header["features"] is not None
        features = tuple(container.from_json(header["features"])) if named else range(len(seen))
        if seen.dtype != bool or seen.shape != (len(set(features)),) or len(seen) != len(features):
            raise InputError("its features do not fit the rest")
        state = State(header["state"], {k.removeprefix("state."): v for k, v in arrays.items()})
        scorer = method.scorer(state)
        _try_out(scorer, features)
        return Model(
            scorer, Vocabulary(features, seen, Schema(bool(header["categorical"]))), options
        )


def _try_out(scorer: Scorer, features: Sequence[Hashable]) -> None:
    """Make a state that is unsound, though its checksum is right, fail now and not in use."""
    every = np.arange(len(features))
    both = from_rows([0, 0, len(every)], every, features=features, trusted=True)
    if not (np.isfinite(scorer.score(both, Options().settings())).all() and scorer.summary):
        raise InputError("it gives scores that are not finite")
    for row in (0, 1):
        scorer.headlines(both, row, 1)

"""Fitting the chosen method to a context, and applying it."""

from __future__ import annotations

from armfast._basics.options import Options, advising
from armfast._basics.warn import warn
from armfast._contexts.context import Context, distinct_rows, trail_of, with_views
from armfast._contexts.trail import PAPER_VIEWS
from armfast._methods.choice import METHODS
from armfast._methods.scorer import Scorer
from armfast._models.inputs import on_workers
from armfast._results.findings import Findings
from armfast._results.result import Result


def hunts(context: Context, options: Options) -> bool:
    """Whether the context is ranked as a log."""
    return options.method == "auto" and trail_of(context) is not None


def as_read_by(context: Context, options: Options) -> Context:
    """The context with the views that the method reads."""
    return context if hunts(context, options) else with_views(context, PAPER_VIEWS)


def fitted(context: Context, options: Options, *, is_baseline: bool = False) -> Scorer:
    """The method of the options, fitted to a context from `as_read_by`."""
    if hunts(context, options):
        from armfast._methods.hunt.scorer import Hunt

        if on_workers(context):
            from armfast._fleet.hunting import fit_hunt

            return fit_hunt(context, options.unlimited(), is_baseline=is_baseline)
        return Hunt.fit(context, options.unlimited(), is_baseline=is_baseline)
    scorer = METHODS[str(options.method)].fit(distinct_rows(context), options)
    for message in scorer.warnings:
        warn(message)
    return scorer


def score(context: Context, scorer: Scorer, options: Options) -> Result:
    """Apply a fitted method to a context that starts with the features it was fitted on."""
    with advising():
        if on_workers(context):
            from armfast._fleet.result import FleetFindings, FleetResult

            return FleetResult(FleetFindings(context, scorer, options))
        scores = scorer.score(context, options.settings())
    return Result(Findings(context, scorer, scores, options.given()))


def ranked(context: Context, options: Options) -> Result:
    """Fit and score the same context."""
    context = as_read_by(context, options)
    return score(context, fitted(context, options), options)

"""Find attack processes with rare and frequent association rules."""

from importlib import import_module
from typing import TYPE_CHECKING

from armfast import _pickles as _pickles
from armfast._basics.errors import (
    ArmfastError,
    ArmfastWarning,
    BudgetError,
    InputError,
    MissingExtraError,
)
from armfast._contexts.context import Context
from armfast._version import __version__ as __version__

if TYPE_CHECKING:
    from armfast._contexts.join import join
    from armfast._evaluations.evaluate import Evaluation, evaluate
    from armfast._labels.metrics import auc, ndcg
    from armfast._methods.reasons import Reason, Rule
    from armfast._models.detect import detect
    from armfast._models.mining import maximal_frequent, minimal_rare
    from armfast._models.model import Model, fit, load_model
    from armfast._read.loading import load
    from armfast._results.incident import Incident
    from armfast._results.itemsets import Itemset
    from armfast._results.result import Result
    from armfast._reviews.review import Review
    from armfast._stream.window import Window
else:
    # These load on first use, which keeps importing nearly as quick as NumPy's.
    _NAMES_IN = {
        "_models.detect": ["detect"],
        "_evaluations.evaluate": ["Evaluation", "evaluate"],
        "_results.incident": ["Incident"],
        "_results.itemsets": ["Itemset"],
        "_contexts.join": ["join"],
        "_labels.metrics": ["auc", "ndcg"],
        "_models.mining": ["maximal_frequent", "minimal_rare"],
        "_models.model": ["Model", "fit", "load_model"],
        "_read.loading": ["load"],
        "_methods.reasons": ["Reason", "Rule"],
        "_results.result": ["Result"],
        "_reviews.review": ["Review"],
        "_stream.window": ["Window"],
    }

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_IN.items():
            if name in names:
                globals()[name] = getattr(import_module(f"armfast.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'armfast' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted([*__all__, "__version__"])


__all__ = [
    "ArmfastError",
    "ArmfastWarning",
    "BudgetError",
    "Context",
    "Evaluation",
    "Incident",
    "InputError",
    "Itemset",
    "MissingExtraError",
    "Model",
    "Reason",
    "Result",
    "Review",
    "Rule",
    "Window",
    "auc",
    "detect",
    "evaluate",
    "fit",
    "join",
    "load",
    "load_model",
    "maximal_frequent",
    "minimal_rare",
    "ndcg",
]

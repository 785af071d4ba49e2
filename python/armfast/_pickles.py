"""Opening pickles of the first release, which name modules that have since moved."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# For each module that is gone, those that hold its classes now.
_MOVED = {
    "_context": ["_contexts.context"],
    "_errors": ["_basics.errors"],
    "_evaluation": ["_evaluations.evaluation"],
    "_itemsets": ["_results.itemsets"],
    "_lazy": ["_basics.lazy"],
    "_model": ["_models.model"],
    "_options": ["_basics.options"],
    "_reasons": ["_methods.reasons"],
    "_result": ["_results.result"],
    "_review": ["_reviews.review"],
    "_reweigh": [],
    "_rule_frame": ["_results.rules"],
    "_show": [],
    "_show.top": ["_results.top"],
    "_vocabulary": ["_contexts.vocabulary", "_methods.unseen"],
}


class _Dropped:
    """Stands in for what a review makes anew when it is opened."""

    def __init__(self, *_: object) -> None:
        pass


class _Finder:
    """Python asks this last, and only for a module that no file holds."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, module = name.partition(".")
        if package != "armfast" or module not in _MOVED:
            return None
        return ModuleSpec(name, self, is_package=module == "_show")  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ == "armfast._reweigh":
            vars(module).update(Evidence=_Dropped, Reweighed=_Dropped)
        for home in _MOVED[module.__name__.removeprefix("armfast.")]:
            names = vars(import_module(f"armfast.{home}"))
            vars(module).update({k: v for k, v in names.items() if isinstance(v, type)})


sys.meta_path.append(_Finder())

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
    "_rule_frame": ["_results.rules"],
    "_vocabulary": ["_contexts.vocabulary", "_methods.unseen"],
}


class _Finder:
    """Python asks this last, and only for a module that no file holds."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, module = name.partition(".")
        if package != "armfast" or module not in _MOVED:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in _MOVED[module.__name__.removeprefix("armfast.")]:
            names = vars(import_module(f"armfast.{home}"))
            vars(module).update({k: v for k, v in names.items() if isinstance(v, type)})


sys.meta_path.append(_Finder())

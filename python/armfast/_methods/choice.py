"""The list of methods, and the choice among them."""

from __future__ import annotations

from dataclasses import replace

from armfast._basics.errors import InputError
from armfast._basics.messages import Option, given, joined, words
from armfast._basics.options import Options
from armfast._methods import auto, avf, comprex, fpof, oc3, od, vf_arm, vr_arm
from armfast._methods.scorer import Method

METHODS: dict[str, Method] = {
    "auto": auto.METHOD,
    "vr-arm": vr_arm.METHOD,
    "vf-arm": vf_arm.METHOD,
    "avf": avf.METHOD,
    "fpof": fpof.METHOD,
    "od": od.METHOD,
    "oc3": oc3.METHOD,
    "comprex": comprex.METHOD,
}


def choose(options: Options) -> tuple[Options, Method]:
    """The method that the options name or imply, and the options with its name filled in."""
    tuned = options.given()
    name = tuned.pop("method", None)
    if name is None:
        rare, frequent = (
            tuned.keys() & {"max_supp", "max_count"},
            tuned.keys() & {"min_supp", "min_count"},
        )
        if rare and frequent:
            raise InputError(
                words(
                    "{} asks for VR-ARM and {} for VF-ARM; give only one",
                    given(rare.pop()),
                    given(frequent.pop()),
                )
            )
        name = "vf-arm" if frequent else "vr-arm" if tuned else "auto"
    name = str(name).lower().replace("_", "-")
    if name not in METHODS:
        raise InputError(
            words(
                "{} is not one of {}",
                given("method", options.method),
                ", ".join(map(repr, METHODS)),
            )
        )
    method = METHODS[name]
    for option in tuned:
        if option not in method.options:
            takes = joined(", ", map(Option, method.options)) or "nothing to tune"
            raise InputError(
                words(
                    "{} does not apply to the method {}, which takes {}",
                    given(option),
                    f"{name!r}",
                    takes,
                )
            )
    return replace(options, method=name), method

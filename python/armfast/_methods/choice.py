"""The list of methods, and the choice among them."""

from __future__ import annotations

from dataclasses import replace

from armfast._basics.errors import InputError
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
    given = options.given()
    name = given.pop("method", None)
    if name is None:
        rare, frequent = (
            given.keys() & {"max_supp", "max_count"},
            given.keys() & {"min_supp", "min_count"},
        )
        if rare and frequent:
            raise InputError(
                f"{rare.pop()}= asks for VR-ARM and {frequent.pop()}= for VF-ARM; give only one"
            )
        name = "vf-arm" if frequent else "vr-arm" if given else "auto"
    name = str(name).lower().replace("_", "-")
    if name not in METHODS:
        raise InputError(f"method={options.method!r} is not one of {', '.join(map(repr, METHODS))}")
    method = METHODS[name]
    for option in given:
        if option not in method.options:
            takes = ", ".join(f"{own}=" for own in method.options) or "nothing to tune"
            raise InputError(
                f"{option}= does not apply to the method {name!r}, which takes {takes}"
            )
    return replace(options, method=name), method

"""Options that are wrong, or that find nothing."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import armfast
from armfast import InputError, _core
from contexts import WORKED_EXAMPLE


@pytest.mark.parametrize("option", ["max_supp", "min_supp", "min_conf"])
@pytest.mark.parametrize("value", [5, 0, -1, float("nan"), float("inf"), True, np.True_, "0.05"])
def test_a_threshold_must_be_a_fraction(option, value):
    with pytest.raises(InputError, match=rf"{option}=.* not a fraction in \(0, 1\]"):
        armfast.detect(WORKED_EXAMPLE, **{option: value})


def test_a_percentage_gets_its_fraction():
    with pytest.raises(InputError, match=r"for 5% write 0\.05"):
        armfast.minimal_rare(WORKED_EXAMPLE, max_supp=5)


@pytest.mark.parametrize(
    "options",
    [{"max_supp": Fraction(1, 2)}, {"max_supp": Decimal("0.5")}, {"max_count": np.int8(3)}],
)
def test_other_number_types(options):
    assert (
        armfast.detect(WORKED_EXAMPLE, **options).rules
        == armfast.detect(WORKED_EXAMPLE, max_supp=0.5).rules
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_count": 0}, "max_count=0 is not a whole number"),
        ({"min_count": 2.5}, "min_count=2.5"),
        ({"max_len": True}, "max_len=True"),
        ({"max_supp": 0.1, "max_count": 3}, "same cut"),
        ({"max_supp": 0.1, "min_supp": 0.5}, "give only one"),
        ({"method": "vf-arm", "max_supp": 0.1}, "max_supp= does not apply"),
        ({"method": "forest"}, "'forest' is not one of"),
        ({"aggregate": "median"}, "'sum', 'mean', 'max'"),
        ({"weight": "gain"}, "'interest', 'lift'"),
        ({"n_jobs": 0}, "n_jobs=0"),
        ({"time_limit": 0}, "time_limit=0"),
        ({"budget": 10**12}, "above the limit"),
        ({"progress": True}, "progress="),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        armfast.detect(WORKED_EXAMPLE, **options)


def test_a_misspelled_option_is_named():
    with pytest.raises(TypeError, match="'max_sup'"):
        armfast.fit(WORKED_EXAMPLE, max_sup=0.1)


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (WORKED_EXAMPLE, {"max_supp": 0.01}, r"nothing that occurs can be rare.*max_supp=0\.33"),
        (np.eye(30), {"max_supp": 0.1}, "implies another feature; try"),
        (np.eye(30) + np.eye(30, k=1), {"min_supp": 0.1}, "try a lower min_supp="),
    ],
)
def test_no_rule_gives_a_warning(matrix, options, message):
    with pytest.warns(armfast.ArmfastWarning, match=message) as caught:
        found = armfast.detect(matrix, **options)
    assert caught[0].filename == __file__
    assert found.rules == found.explain(0) == []
    assert not found.scores.any()
    assert len(found.flagged) == 0


def test_an_instruction_set_that_the_cpu_lacks():
    with pytest.raises(InputError, match="portable"):
        _core.use_instruction_set("mmx")

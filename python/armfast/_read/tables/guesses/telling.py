"""The notes on what became of a table's columns."""

from collections.abc import Callable

from armfast._basics.messages import Option, words
from armfast._basics.text import shown, some
from armfast._contexts.schema import Reading, Use
from armfast._read.tables.columns import Column
from armfast._read.tables.guesses import doubt
from armfast._read.tables.guesses.columns import (
    ENOUGH_ROWS,
    FEWEST_ROWS,
)
from armfast._read.tables.guesses.shapes import Plan
from armfast._read.tables.options import TableOptions
from armfast._read.tables.table import Table


def tell(table: Table, plan: Plan, guessed: dict[int, Reading], options: TableOptions) -> None:
    """Say what became of the columns that nobody had spoken for."""

    def became(first: Use, last: Use) -> list[Column]:
        chosen = (j for j, r in guessed.items() if (r.use, plan.readings[j].use) == (first, last))
        return list(map(table.column, sorted(chosen)))

    def say(
        template: str, columns: list[Column], option: str, make: Callable[..., str] = words
    ) -> None:
        if found := [column.name for column in columns]:
            said = getattr(options, option)
            exact = len(found) <= 6 and said is not True
            advice = Option(option, [*said, *found]) if exact else Option(option)
            table.notes.append(make(template, some(found), advice))

    say(
        "The numbers in {} were cut into ranges. If they are codes, give {}.",
        [c for c in became(Use.RANGES, Use.RANGES) if c.index not in table.roles.measurements],
        "categorical",
    )
    for column in became(Use.TIME, Use.TIME):
        reading = plan.readings[column.index]
        parts = ["the hour"] * bool(reading.hours) + ["the weekday"] * reading.weekday
        unclear = guessed[column.index].style == "?"
        why = ", as its dates do not show whether the day or the month is first" * unclear
        table.notes.append(
            f"Of {shown(column.name)}, only {' and '.join(parts)} gave features{why}."
        )
    say(
        "Left out the times in {}, as they show no hour or weekday that repeats. To make each a "
        "feature, give {}.",
        became(Use.TIME, Use.LEFT_OUT),
        "categorical",
    )
    say(
        "Left out {}, where nearly every row has a value of its own, so that all would be rare. To "
        "make each a feature, give {}; to show it with the results, give {keep=}.",
        became(Use.LEFT_OUT, Use.LEFT_OUT),
        "categorical",
        words if table.cells.n_rows >= ENOUGH_ROWS else doubt,
    )
    categories = became(Use.CATEGORY, Use.CATEGORY) + became(Use.LEFT_OUT, Use.CATEGORY)
    say(
        "In {} every filled cell differs, yet each value was made a feature. Give {} if that is "
        "meant, or leave it out with {exclude=}.",
        [c for c in categories if len(c.distinct) == c.filled >= FEWEST_ROWS],
        "categorical",
        doubt,
    )
    say(
        "The numbers in {} were read as categories, not as amounts. To cut them into ranges, "
        "give {}.",
        [c for c in categories if len(c.distinct) > ENOUGH_ROWS and c.numeric],
        "measurements",
    )

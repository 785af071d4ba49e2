"""``armfast review``."""

from __future__ import annotations

import argparse
import os
import sys
from typing import Any

from armfast._basics.errors import InputError
from armfast._basics.text import counted, printable
from armfast._cli.fleet import reading, with_baseline
from armfast._cli.inputs import add_baseline_option, add_input_options
from armfast._cli.options import add_method_options, method_options
from armfast._cli.output import add_output_options, check_output, narrowed, show
from armfast._cli.overwriting import check_replacing
from armfast._cli.terminal import progress_line
from armfast._contexts.context import Context
from armfast._results.result import findings_of
from armfast._results.top import fact_lines, id_text, score_text, terminal_width, wrapped
from armfast._reviews.review import Review, only_ask_about, would_settle
from armfast._reviews.verdicts import VerdictFile

ANSWERS = ("attack", "benign", "skip", "undo", "quit")
PROMPT = ", ".join(f"[{answer[0]}]{answer[1:]}" for answer in ANSWERS) + "? "
REASONS = 6


def add_command(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    parser = commands.add_parser(
        "review",
        help="judge processes one by one, while the ranking learns",
        description="Show the most suspicious process, take your verdict, and rank again. Each "
        "verdict is saved at once, and the same command resumes the review.",
    )
    add_input_options(parser)
    parser.add_argument(
        "--verdicts",
        metavar="FILE",
        help="where to keep the verdicts (default: NAME.verdicts.json in the current folder)",
    )
    add_baseline_option(parser)
    add_output_options(parser, top=0)
    add_method_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Resume, ask until the analyst stops, and show the final ranking."""
    options = method_options(args)
    check_output(args)
    path = _verdict_path(args)
    resumed = check_replacing(
        path, "verdict file", [*args.files, *(args.baseline or ())], force=args.force
    )
    saved = VerdictFile(path, resumed=resumed)
    with reading(args) as read:
        context, model = with_baseline(args, read)
    earlier = saved.verdicts(context)
    with progress_line("mining") as progress:
        review = Review(context, baseline=model, **options, progress=progress)
    if (shown := narrowed(findings_of(review.result()), args).shown) is not None:
        only_ask_about(review, shown)
    for row, attack in earlier:
        review.mark(row, attack)
    where = printable(saved.path)
    print(f"Resuming {where}: {_tally(review)}." if earlier else f"Verdicts go to {where}.")
    _converse(review, context, saved)
    print(f"\n{_tally(review)}" + (f", saved in {where}." if review.verdicts else "."))
    show(findings_of(review.result()), args)


def _verdict_path(args: argparse.Namespace) -> str:
    if "-" in args.files:
        raise InputError("review takes its answers from standard input, so the data must be a file")
    name = os.path.basename(os.path.abspath(args.files[0]))
    path: str = args.verdicts or f"{name}.verdicts.json"
    if args.output is not None and os.path.realpath(args.output) == os.path.realpath(path):
        raise InputError(f"{path} holds the verdicts; choose another name for the output")
    return path


def _converse(review: Review, context: Context, saved: VerdictFile) -> None:
    row = review.next()
    while True:
        if row is None:
            print("\nEvery row has a verdict.")
        else:
            print("", *_card(review, row), sep="\n")
        answer = _ask(finished=row is None)
        if answer == "quit":
            return
        if answer == "undo":
            if (undone := review.undo()) is None:
                print("There is no verdict to undo.")
            else:
                saved.save(context, review.verdicts)
                print("\nTook back the verdict on:")
                row = undone
            continue
        if answer == "skip":
            review.skip(row)
        else:
            review.mark(row, answer == "attack")
            saved.save(context, review.verdicts)
        row = review.next()


def _card(review: Review, row: int) -> list[str]:
    """All that an analyst needs to judge one row."""
    found = findings_of(review.result())
    width = terminal_width()
    details = found.context.details.items()
    score = found.scores.item(row)
    title = (
        f"#{len(review.verdicts) + 1}  {id_text(found.context.ids[row])}  score {score_text(score)}"
    )
    lines = [title + ("" if score > found.scorer.flag_above else " (not flagged)")]
    facts = fact_lines({name: values[row] for name, values in details if values[row] is not None})
    reasons = found.scorer.headlines(found.context, row, REASONS)
    facts += [f"- {reason}" for reason in reasons] or ["- nothing unusual"]
    if reasons and (more := len(found.explain(row)) - len(reasons)) > 0:
        facts.append(f"- and {more:,} more")
    if equal := would_settle(review, row):
        facts.append(f"A benign verdict also settles {counted(equal, 'equal row')}.")
    return lines + [line for fact in facts for line in wrapped(fact, "    ", width)]


def _ask(*, finished: bool) -> str:
    allowed = ANSWERS[-2:] if finished else ANSWERS
    typed = sys.stdin is not None and sys.stdin.isatty()
    while True:
        print(PROMPT[PROMPT.index("[u]") :] if finished else PROMPT, end="", flush=True)
        line = sys.stdin.buffer.readline(1024) if sys.stdin else b""
        word = line.decode("utf-8-sig", "replace").strip().lower()
        if not (typed and line):
            print(printable(word))
        if not line:
            return "quit"
        for answer in allowed:
            if word in (answer, answer[0]):
                return answer
        if typed or not word:
            continue
        if finished:
            return "quit"
        # The answers after it would land on the wrong rows.
        raise InputError(f"the answer {word!r} is not one of {', '.join(ANSWERS)}")


def _tally(review: Review) -> str:
    verdicts = list(review.verdicts.values())
    attacks = counted(sum(verdicts), "attack")
    return f"{counted(len(verdicts), 'verdict')} ({attacks}, {verdicts.count(False):,} benign)"

"""Errors carry their place and their advice, and words are made at the edge."""

import io
import pickle

import pytest

import armfast
from armfast._basics.messages import Option, Place, message_of
from armfast._basics.text import spreadsheet_cell
from armfast._cli import main


def failure(call, *arguments, **options):
    with pytest.raises(armfast.ArmfastError) as caught:
        call(*arguments, **options)
    return message_of(pickle.loads(pickle.dumps(caught.value)))


def test_a_line_of_the_wrong_width():
    message = failure(armfast.load, io.StringIO("a,b\n" + "1,0\n" * 200 + "1,0,1\n"))
    assert (message.kind, message.place) == ("width", Place("the stream", line=202))
    assert message.advice[:2] == (Option("delimiter"), Option("header_line"))


def test_a_bad_cell():
    message = failure(armfast.Context, [[0, 1], [1, 2]])
    assert message.place == Place(row=1, column=1)
    assert message.shifted(40).startswith("row 41, column 1 holds 2")


def test_a_limit():
    message = failure(armfast.maximal_frequent, [{1}, {2}, {3}], min_count=1, budget=1)
    assert message.kind == "budget" and "budget=1;" in message


def test_data_that_looks_like_an_option_is_not_respelled(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("id,a\nx top=5,1\nx top=5,0\n")
    assert main(["detect", str(tmp_path / "t.csv"), "--format", "binary"]) == 1
    message = capsys.readouterr().err
    assert "'x top=5'" in message and "--id-column" in message


@pytest.mark.parametrize(
    ("text", "cell"),
    [("x;=1+1", "x;'=1+1"), ('=a; "@b;c', "'=a;' \"@b;c"), ("a-b; c", "a-b; c")],
)
def test_no_part_of_a_cell_is_a_formula(text, cell):
    assert spreadsheet_cell(text) == cell

import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepbench import InputError
from stepbench.inputs.numbers import whole_number
from stepbench.inputs.ranges import format_ids, parse_ids


@pytest.mark.parametrize(
    "ids", ["1-3,7", "1-3, 7", " 1 - 3 7,", "f1-f3,F7", "1–3;7", "1..3,7", [1, "2-3", 7.0]]
)
def test_ids_as_people_type_them(ids):
    assert parse_ids(ids, "functions", "f") == [1, 2, 3, 7]


def test_dimensions_may_carry_their_letter():
    assert parse_ids("2D, 5-D, d10", "dimensions", "d") == [2, 5, 10]


@pytest.mark.parametrize("ids", ["", "3-1", "1.5", "1-", "-1", "x", "1-999999999999", [True], []])
def test_bad_ids(ids):
    with pytest.raises(InputError):
        parse_ids(ids, "functions", "f")


@pytest.mark.parametrize("value", ["1e4", "10_000", " 10000 ", 1e4, 10_000, "1.0E+4"])
def test_whole_numbers(value):
    assert whole_number(value, "x") == 10_000


@pytest.mark.parametrize("value", ["0", "2.5", "nan", "inf", "1e999999999", "10,000", None, True])
def test_bad_whole_numbers(value):
    with pytest.raises(InputError, match="The budget must be"):
        whole_number(value, "The budget")


@given(st.text() | st.text("0123456789-,_ fe.²٣"))
def test_any_text_gives_numbers_or_our_own_error(text):
    with contextlib.suppress(InputError):
        assert min(parse_ids(text, "functions", "f")) >= 0
    with contextlib.suppress(InputError):
        assert whole_number(text, "x") >= 1


@given(st.lists(st.integers(1, 30), min_size=1))
def test_written_ids_read_back(ids):
    assert parse_ids(format_ids(ids), "instances", "i") == ids

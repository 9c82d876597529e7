import numpy as np
import pytest

from rabs_gym.files.tables.formats import read_table
from rabs_gym.files.tables.source import open_source
from rabs_gym.support.validation import InputError


def numbers(write, delimiter, cells):
    text = "\n".join([f"name{delimiter}value", *(f'x{delimiter}"{cell}"' for cell in cells)])
    return read_table(open_source(write(text), "table")).numbers("value")


@pytest.mark.parametrize(
    ("delimiter", "cells", "expected"),
    [
        (",", ["1.234", "5"], [1.234, 5]),
        (";", ["1,234", "5"], [1.234, 5]),
        (",", ["1,234", "2.5"], [1234, 2.5]),
        (";", ["1.234", "2,5"], [1234, 2.5]),
        (";", ["1 234,5", "−2"], [1234.5, -2]),
        (",", ["1'234.5", "2e3"], [1234.5, 2000]),
        (",", ["\uff11\uff0e\uff15", "2"], [1.5, 2]),
        (",", ["inf", "1e999", "12 m", "1_0", "3"], [np.nan] * 4 + [3]),
    ],
)
def test_spellings(write, delimiter, cells, expected):
    np.testing.assert_array_equal(numbers(write, delimiter, cells), expected)


@pytest.mark.parametrize(("delimiter", "cell"), [(",", "1,234"), (";", "1.234")])
def test_a_mark_that_could_be_either_is_refused(write, delimiter, cell):
    with pytest.raises(InputError, match=r"line 2.*decimals or thousands"):
        numbers(write, delimiter, [cell, "5"])

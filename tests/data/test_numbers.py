import numpy as np

from packcore.data import read, read_like

ROWS = (
    "size;rooms;colour\n" + "".join(f"{row},5;{row % 3};{'rb'[row % 2]}\n" for row in range(12)) + "NA;1;r\n"
)


def test_numbers_are_as_read_and_in_the_order_of_the_transactions():
    data = read(ROWS.encode())
    numbers = data.numbers
    assert list(numbers) == ["size", "rooms"]
    np.testing.assert_array_equal(numbers["size"], [*np.arange(12) + 0.5, np.nan])
    np.testing.assert_array_equal(numbers["rooms"], [*np.arange(12) % 3, 1])


def test_new_rows_give_numbers_however_they_are_saved():
    data = read(ROWS.encode())
    numbers = read_like(b"colour,size\nr,7.25\nb,\n", data.reading, data.names).numbers
    np.testing.assert_array_equal(numbers["size"], [7.25, np.nan])
    assert "rooms" not in numbers

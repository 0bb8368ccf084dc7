import numpy as np

from packcore.data import read, read_numbers

ROWS = (
    "size;rooms;colour\n" + "".join(f"{row},5;{row % 3};{'rb'[row % 2]}\n" for row in range(12)) + "NA;1;r\n"
)


def test_numbers_are_as_read_and_in_the_order_of_the_transactions():
    data = read(ROWS.encode())
    numbers = read_numbers(ROWS.encode(), data.reading)
    assert list(numbers) == ["size", "rooms"]
    np.testing.assert_array_equal(numbers["size"], [*np.arange(12) + 0.5, np.nan])
    np.testing.assert_array_equal(numbers["rooms"], [*np.arange(12) % 3, 1])


def test_new_rows_give_numbers_however_they_are_saved():
    numbers = read_numbers(b"colour,size\nr,7.25\nb,\n", read(ROWS.encode()).reading)
    np.testing.assert_array_equal(numbers["size"], [7.25, np.nan])
    np.testing.assert_array_equal(numbers["rooms"], [np.nan, np.nan])

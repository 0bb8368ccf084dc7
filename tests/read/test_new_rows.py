"""New rows get the bins and names of a model's own, however they were saved."""

import json

import numpy as np
import pandas as pd
import pytest

from packcore import fit
from packcore.data.options import ReadOptions
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.read import read, read_like
from tests.read.made_up import ITEMS, as_csv, as_text, as_workbook, held, matrix, noticed, people, sets, shop
from tests.read.test_layouts import CASES, NUMBERED
from tests.read.test_saving import CLEAN, WAYS


def like(original, source, **keywords):
    reading = Reading.from_json(json.loads(json.dumps(original.reading.to_json())))
    assert reading == original.reading
    data = read_like(source, reading, original.names, **keywords)
    assert data.names == original.names
    return data


@pytest.mark.parametrize(("layout", "write"), CASES)
def test_every_layout_reads_its_own_kind_down_to_one_row(layout, write):
    original = read(as_csv(write(shop())))
    assert original.reading.layout == layout
    for count, seed in [(1, 1), (1, 2), (1, 5), (2, 3), (30, 4)]:
        baskets = shop(count, seed=seed)
        data = like(original, as_csv(write(baskets)))
        assert held(data) == sets(baskets), (count, seed)
        assert not noticed(data, "does not know")


@pytest.mark.parametrize("write", NUMBERED.values(), ids=NUMBERED)
def test_numbered_items_down_to_one_row(write):
    items = list(range(1, 30))
    original = read(write([sorted(one) for one in shop(200, items)]))
    for baskets in ([[3, 7, 9]], [[1, 5], [2, 5, 8]], [[4]]):
        assert held(like(original, write(baskets))) == sets(baskets), baskets


@pytest.mark.parametrize("rows", CLEAN.values(), ids=CLEAN)
def test_any_way_of_saving(rows):
    original = read(as_csv(rows))
    for way, save in WAYS.items():
        assert held(like(original, save(rows))) == held(original), way


def test_items_may_come_in_another_layout():
    sources = [shop(), as_csv(shop()), as_csv(matrix(shop())), as_csv(CLEAN["long"]), as_csv(CLEAN["lists"])]
    for trained in sources:
        original = read(trained)
        for position, source in enumerate(sources):
            assert held(like(original, source)) == sets(shop()), (original.reading.describe(), position)
            assert held(read_like(source, None, original.names)) == sets(shop()), position


def test_one_row_gets_the_same_bins():
    header, *rows = people()
    original = read(as_csv(people()))
    for position, row in enumerate(rows[:8]):
        frame = pd.DataFrame([row], columns=header)
        sources = [as_csv([header, row]), as_csv([row], ";"), as_csv([header[::-1], row[::-1]]), frame, [row]]
        for source in [*sources, as_workbook(new=[list(map(str.upper, header)), row])]:
            assert held(like(original, source)) == [held(original)[position]]


def test_what_the_model_does_not_know_is_reported():
    original = read(as_csv(people()))
    data = like(original, b"region,age,pet\nwest,200,cat\nnorth,old,dog\n")
    assert held(data) == [
        {name for name in original.names if name.startswith("age=") and "up" in name},
        {"region=north"},
    ]
    assert noticed(data, "does not know 2 items", "'region=west'", "'age=old'")
    assert noticed(data, "lacks", "'smoker', 'score'")
    assert noticed(data, "unknown to the model", "'pet'")
    assert noticed(like(read(shop()), b"caviar,tea\n"), "does not know 1 item", "'caviar'")


def test_unrelated_data_is_refused():
    for original in (read(as_csv(people())), read(as_csv(shop()))):
        with pytest.raises(PackcoreError, match="nothing in common"):
            like(original, b"x,y\n" + b"p,q\nr,s\n" * 9)


def test_arrays_match_by_position():
    flags = np.array(matrix(shop(), 1, 0)[1:])
    named, bare = read(as_csv(matrix(shop()))), read(flags)
    assert held(like(named, flags[:1])) == sets(shop()[:1])
    assert held(read_like(flags, None, ITEMS)) == sets(shop())
    assert held(like(bare, pd.DataFrame(flags, columns=ITEMS))) == held(bare)
    assert held(like(bare, np.zeros((1, len(ITEMS))))) == [set()]
    with pytest.raises(PackcoreError, match=r"8 columns.*9"):
        like(bare, flags[:, 1:])


def test_corrections_carry_over():
    text = as_text(shop(items=["şiş", "tea", "jam", "NA", "soap"]))
    original = read(text.encode("cp1254"), ReadOptions(encoding="cp1254", missing=(), drop_items=("soap",)))
    for encoding in ("cp1254", "utf-8"):
        data = like(original, "şiş,NA,soap\n".encode(encoding))
        assert held(data) == [{"şiş", "NA"}]
        assert not noticed(data, "does not know")
    assert held(like(original, b"tea:jam\n", options=ReadOptions(delimiter=":"))) == [{"tea", "jam"}]


def test_decimal_mark_carries_over_where_the_new_file_leaves_it_open():
    original = read(b"kind;mass\na;1.250\nb;2,5\n")
    assert held(like(original, b"kind;mass\na;1.250\n")) == [{"kind=a", "mass=1250"}]
    assert held(like(original, b"kind,mass\nb,2.5\n")) == [{"kind=b", "mass=2.5"}]


def test_dataset_and_categories_without_a_reading():
    original = read(b"colour,wet\nred,yes\nblue,no\n")
    assert held(read_like(b"wet,colour\nyes,blue\n", None, original.names)) == [{"wet", "colour=blue"}]
    assert held(read_like(b"a=b,wet\nred,yes\n", None, ["a=b=red", "wet"])) == [{"wet", "a=b=red"}]
    data = read_like(original, None, ["wet", "dry"])
    assert held(data) == [{"wet"}, set()]
    assert noticed(data, "'colour=blue', 'colour=red'")


NUMBERS = [" ".join(map(str, sorted(one))) + "\n" for one in shop(items=range(9), sizes=(2, 5))]
ONCE_MISREAD = {
    "braces": (",", "".join(f"T{at} {{{', '.join(one)}}}\n" for at, one in enumerate(shop()))),
    "a comment": (" ", "".join([*NUMBERS[:30], "# second half\n", *NUMBERS[30:]])),
    "Krimp": (
        " ",
        "".join(["fic-1.3\n60 60 210 9 1234.5 5 0\n", "20 " * 9, "\n0 1 2 3 4 5 6 7 8\n", *NUMBERS]),
    ),
}


@pytest.mark.parametrize(("delimiter", "text"), ONCE_MISREAD.values(), ids=ONCE_MISREAD)
def test_a_model_that_took_marks_for_items_takes_its_file_back(delimiter, text):
    rows = [[cell.strip() for cell in line.strip().split(delimiter)] for line in text.splitlines()]
    options = ReadOptions(layout="baskets", delimiter=delimiter, header=False, skip_rows=0)
    data = read_like(text.encode(), Reading("text", options, ()), read(rows).names)
    assert held(data) == sets(rows)
    assert noticed(data, "fit again")


def test_a_model_that_took_the_metas_of_orange_for_items_takes_its_file_back():
    file, names = b"tea, jam; member\ntea\n", ["jam", "member", "tea"]
    reading = read(file, name="shop.basket").reading
    assert held(read_like(file, reading, names, name="shop.basket")) == [{"tea", "jam", "member"}, {"tea"}]


def test_a_model_that_knows_no_marks_leaves_them_out():
    data = like(read("".join(NUMBERS).encode()), ONCE_MISREAD["a comment"][1].encode())
    assert data.transactions == len(NUMBERS)
    assert not noticed(data, "fit again")


def test_other_rows_are_refused_as_the_models_data_with_what_can_be_done():
    with pytest.raises(PackcoreError, match="can be scored with it, or fitted anew"):
        fit(as_csv(shop())).with_data(as_csv(shop()[1:]))

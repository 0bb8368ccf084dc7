"""The corners of formats and libraries, as their own docs and sources have them."""

import datetime
import io
import uuid
from decimal import Decimal
from random import Random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter

from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.monitor import Cancelled, Monitor
from packcore.read import read
from tests.read.made_up import as_csv, as_parquet, held, long_rows, noticed, padded, people, sets, shop


@pytest.mark.parametrize("kind", ["string", "category", object])
def test_the_unique_items_of_each_group(kind):
    lines = pd.DataFrame(long_rows(shop(), int), columns=["order", "item"]).astype({"item": kind})
    grouped = lines.groupby("order")["item"].unique()
    for source in (grouped, grouped.reset_index(), list(grouped), grouped.to_numpy()):
        assert held(read(source)) == sets(shop())


def test_lists_padded_with_the_text_nan():
    assert held(read(padded(shop(), "nan"))) == sets(shop())
    assert held(read([["nan", "dal"], ["rice", "nan"]])) == [{"nan", "dal"}, {"rice", "nan"}]


class Streamed:
    """All that packcore may ask of a frame from polars or DuckDB."""

    columns = ()

    def __init__(self, table):
        self.__arrow_c_stream__ = table.__arrow_c_stream__


def test_any_frame_with_the_arrow_stream_interface():
    header, *rows = people()
    table = pa.table(dict(zip(header, map(list, zip(*rows, strict=True)), strict=True)))
    for source in (table, table.to_batches()[0], table.to_reader(), Streamed(table)):
        assert held(read(source)) == held(read(as_csv(people())))
    assert held(read(Streamed(pa.chunked_array([shop()])))) == sets(shop())


KINDS = {
    "text": lambda picks: pd.Series(["a", "b c", None], dtype="string").take(picks),
    "category": lambda picks: pd.Categorical(np.arange(len(picks)) % 9),
    "named category": lambda picks: pd.Categorical.from_codes(picks, ["x", "y", "z"]),
    "float32": lambda picks: np.float32([0.1, 0.7, np.nan])[picks],
    "Float32": lambda picks: pd.array([0.1, 0.7, None], dtype="Float32").take(picks),
    "Int64": lambda picks: pd.array([2**60 + 1, 2**60 + 2, None], dtype="Int64").take(picks),
    "measure": lambda picks: np.arange(len(picks)) * 0.37 % 5,
    "boolean": lambda picks: pd.array([True, False, None]).take(picks),
    "period": lambda picks: pd.period_range("2024-01", periods=3, freq="M").take(picks),
    "interval": lambda picks: pd.interval_range(0, 3).take(picks),
    "day": lambda picks: pd.date_range("2024-01-01", periods=3).take(picks),
    "duration": lambda picks: pd.to_timedelta([5, 30, 60], unit="h").take(picks),
    "decimal": lambda picks: [Decimal(f"{pick}.50") for pick in picks],
    "bytes": lambda picks: [bytes([253 + pick]) for pick in picks],
    "list": lambda picks: [["p", "q", "r"][pick:] for pick in picks],
    "record": lambda picks: [{"paid": pick > 0, "size": "SML"[pick]} for pick in picks],
}


@pytest.mark.parametrize("seed", range(40))
def test_a_frame_and_its_parquet_file_read_the_same(seed):
    random = Random(seed)
    kinds = ["named category", *random.sample(sorted(KINDS), 3)]
    frame = pd.DataFrame(
        {kind: pd.Series(KINDS[kind](random.choices(range(3), k=30))).array for kind in kinds}
    )
    names = [f"r{at}" for at in range(30)]
    frame.index = random.choice(
        [
            frame.index,
            pd.Index(names),
            pd.Index(names, name="who"),
            pd.RangeIndex(5, 35),
            pd.MultiIndex.from_arrays([names, range(30)]),
        ]
    )
    direct, stored = read(frame), read(frame.to_parquet())
    assert (stored.names, held(stored), stored.ids) == (direct.names, held(direct), direct.ids)


@pytest.mark.parametrize(
    ("cells", "names"),
    [
        (pa.array([0.1, 0.7], pa.float32()), ("x=0.1", "x=0.7")),
        (pa.array([[0.1], [0.1, 0.7]], pa.list_(pa.float32())), ("x=0.1", "x=0.7")),
        (
            pa.array([Decimal("1.5"), Decimal("2.5")], getattr(pa, "decimal32", pa.decimal128)(3, 1)),
            ("x=1.5", "x=2.5"),
        ),
        (pa.array([b"\xfe", b"\xff"]), ("x=0xfe", "x=0xff")),
        (pa.array([uuid.UUID(int=7).bytes] * 2, pa.uuid()), (f"x={uuid.UUID(int=7)}",)),
        (pa.array(['{"a": 1, "b": 2}'] * 2, getattr(pa, "json_", pa.string)()), ('x={"a": 1, "b": 2}',)),
        (pa.array([{"a": "p", "b": True}, {"a": "q", "b": False}]), ("x.a=p", "x.a=q", "x.b")),
        (pa.array([[("tea", 1)], [("jam", 1)]], pa.map_(pa.string(), pa.int8())), ("x.tea", "x.jam")),
    ],
    ids=lambda value: str(getattr(value, "type", "")),
)
def test_arrow_types(cells, names):
    table = pa.table({"kind": ["a", "a"], "x": cells})
    for source in (table, as_parquet(table)):
        assert read(source, ReadOptions(layout="table")).names == ("kind=a", *names)


ARROW_BACKED = {
    "dictionary": pa.array(["p", "q"]).dictionary_encode(),
    "list": pa.array([["p"], ["q", "r"]]),
    "struct": pa.array([{"a": "p"}, {"a": "q"}]),
    "map": pa.array([[("tea", 1)], [("jam", 1)]], pa.map_(pa.string(), pa.int8())),
    "a far year": pa.array([2**28, 0], pa.date32()),
}


@pytest.mark.parametrize("cells", ARROW_BACKED.values(), ids=ARROW_BACKED)
def test_the_arrow_types_of_pandas(cells):
    frame, options = pd.DataFrame({"x": pd.arrays.ArrowExtensionArray(cells)}), ReadOptions(layout="table")
    expected = held(read(pa.table({"x": cells}), options))
    assert all(expected)
    assert held(read(frame, options)) == held(read(frame.to_parquet(), options)) == expected


def test_lists_of_categories_over_several_row_groups():
    kind = pa.large_list(pa.dictionary(pa.uint32(), pa.string()))
    assert held(read(as_parquet(pa.table({"items": pa.array(shop(), kind)}), row_group_size=7))) == sets(
        shop()
    )


def test_the_frames_of_polars():
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame(
        [
            pl.Series("thing", ["a", "b"], pl.Object),
            pl.Series("wide", [2**100, 7], pl.Int128),
            pl.Series("size", ["S", "M"], pl.Categorical),
        ]
    )
    assert held(read(frame)) == [{"thing=a", f"wide={2**100}", "size=S"}, {"thing=b", "wide=7", "size=M"}]
    with pytest.raises(PackcoreError, match="collect"):
        read(frame.lazy())


def test_lists_of_records_are_refused_by_name():
    file = as_parquet(pa.table({"kind": ["a", "b"], "lines": [[{"sku": 1}], []]}))
    with pytest.raises(PackcoreError, match="'lines' holds lists of records"):
        read(file)
    assert read(file, ReadOptions(leave_out="lines")).transactions == 2


@pytest.mark.parametrize(
    "rows", ["y,1,{1.0E-4}\nx,0", "y,1, { 5 }\nx,0", "{0 y, 1 1}, {5}\n{}", "{0 y, 1 1} {5}\n{}"]
)
def test_arff_weights_and_values_between_spaces(rows):
    data = read(f"@relation r\n@attribute a {{x y z}}\n@attribute b {{0,1}}\n@data\n{rows}\n".encode())
    assert (held(data), noticed(data, "weights")) == ([{"a=y", "b"}, {"a=x"}], True)


def test_a_quoted_question_mark_is_a_value_in_arff():
    assert held(read(b"@relation r\n@attribute a {'?',p}\n@data\n'?'\n?\np\n")) == [{"a=?"}, set(), {"a=p"}]


@pytest.mark.parametrize(
    "file",
    [
        b"fic-1.5\nmi: nR=2 nT=3\ncl: 0 1\n2: 0 1 (2) [0]\n1: 2 (1) [1]\n",
        b"fic-1.6\nmi: nR=3\n[7] 2: 0 1\n[8] 2: 0 1\n[9] 1: 2\n",
        b"fic-1.3\n2 5 3 7.5 0 2 1\n2 2 1 \n4 5 6 \n0 1 (2)\n2 (1)\n",
        b"fic-1.4\n3 5 3 7.5 0 2 0 1\n2 2 1\n4 5 6\n2 0 1 \n0 1 [0]\n0 1 [0]\n2 [1]\n",
        b"0 1\n# the second day\n0 1\n% and the third\n2\n",
    ],
)
def test_krimp_and_spmf(file):
    data = read(file)
    assert held(data) == [{"0", "1"}, {"0", "1"}, {"2"}]
    assert data.ids == (["7", "8", "9"] if b"[7]" in file else None)


@pytest.mark.parametrize("file", [b"# made up\n1 -1 2 3 -1 -2\n", b"<0> 1 -1 <1> 2 3 -1 -2\n"])
def test_sequences_are_refused(file):
    with pytest.raises(PackcoreError, match="sequences"):
        read(file)


def test_classes_metas_and_comments_of_a_basket_file():
    file = b'# made up\ntea, jam | member; till=3\n"no. #1", tea # the last\n'
    assert held(read(file, name="shop.basket")) == [{"tea", "jam", "member"}, {"no. #1", "tea"}]


@pytest.mark.parametrize(
    "top",
    [
        "a\tb\tc\n\t\td\n\t\tclass\n",
        "a\tb\tc\n\t\t\n\t\tclass\n",
        "a\tb\tc\n\t\tdiscrete\n\t\t\n",
        "D#a\tmS#b\tcD#c\n",
    ],
)
def test_headers_of_orange(top):
    assert (
        held(read((top + "p\tu\tx\nq\tv\tz\n" * 3).encode()))
        == [{"a=p", "b=u", "c=x"}, {"a=q", "b=v", "c=z"}] * 3
    )


def test_a_basket_column_of_orange():
    file = b"kind\tbought\nd\tbasket\nclass\t\n" + b"p\ttea jam=2\nq\ttea=0 soap\n" * 3
    assert held(read(file)) == [{"kind=p", "bought=tea", "bought=jam"}, {"kind=q", "bought=soap"}] * 3


def test_errors_and_durations_in_a_workbook():
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        book.add_worksheet("cover")
        sheet, long_time = book.add_worksheet("data"), book.add_format({"num_format": "[h]:mm:ss"})
        sheet.write_row(0, 0, ["share", "took"])
        for row in range(1, 9):
            sheet.write(row, 0, row % 2 + 0.5)
            sheet.write_datetime(row, 1, datetime.timedelta(hours=20 * row), long_time)
        sheet.write_formula(3, 0, "=1/0", None, "#DIV/0!")
    assert noticed(read(file.getvalue()), "#DIV/0!", "1 cell", "'A4'")
    assert "took=40:00:00" in read(file.getvalue(), ReadOptions(put_back="took")).names


def test_reading_can_be_cancelled_at_each_stage():
    class Impatient(Monitor):
        def report(self, stage, fraction):
            if stage == wanted:
                self.cancel()

    for wanted in ("Reading the file", "Finding the layout", "Making the attributes"):  # noqa: B007
        with Impatient().following(), pytest.raises(Cancelled):
            read(as_csv(people()))

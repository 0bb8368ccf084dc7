"""However a file was saved, it gives the clean file's result."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile

import pytest

from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read import read
from tests.read.made_up import (
    as_csv,
    as_text,
    as_workbook,
    held,
    long_rows,
    matrix,
    noticed,
    padded,
    people,
    sets,
    shop,
)

CLEAN = {
    "matrix": matrix(shop()),
    "bare matrix": matrix(shop())[1:],
    "table": people(),
    "bare table": people()[1:],
    "baskets": shop(),
    "padded baskets": padded([["Item 1", "Item 2", "Item 3", "Item 4", "Item 5"], *shop()]),
    "lists": [["id", "items"], *([str(at), ", ".join(one)] for at, one in enumerate(shop()))],
    "long": [["order", "item"], *long_rows(shop())],
}


def zipped(data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/data.csv", data)
    return file.getvalue()


def each_cell(change, rows):
    return [[change(cell) for cell in row] for row in rows]


def with_decimal_commas(rows):
    return each_cell(lambda cell: cell.replace(".", ","), rows)


WAYS = {
    "byte-order mark": lambda rows: as_text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: as_text(rows).encode("utf-16-be"),
    "UTF-32": lambda rows: as_text(rows).encode("utf-32"),
    "semicolons": lambda rows: as_csv(rows, ";"),
    "decimal commas": lambda rows: as_csv(with_decimal_commas(rows), ";"),
    "quoted decimal commas": lambda rows: as_csv(with_decimal_commas(rows)),
    "tabs": lambda rows: as_csv(rows, "\t"),
    "pipes": lambda rows: as_csv(rows, "|"),
    "sep line": lambda rows: b"sep=;\n" + as_csv(rows, ";"),
    "CRLF": lambda rows: as_csv(rows).replace(b"\n", b"\r\n"),
    "CR": lambda rows: as_csv(rows).replace(b"\n", b"\r"),
    "CR CR LF": lambda rows: as_csv(rows).replace(b"\n", b"\r\r\n"),
    "no last line end": lambda rows: as_csv(rows).rstrip(),
    "all quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "stray spaces": lambda rows: as_csv(each_cell(" {}  ".format, rows)),
    "no-break spaces": lambda rows: as_csv(each_cell("{}\xa0".format, rows)),
    "trailing delimiters": lambda rows: as_csv([[*row, "", ""] for row in rows]),
    "empty rows": lambda rows: as_csv([[], *rows[:9], [], ["", ""], *rows[9:], [], []]),
    "every other row empty": lambda rows: as_csv(rows).replace(b"\n", b"\n\n"),
    "title and empty row": lambda rows: as_csv([["Sales in March"], [], *rows]),
    "padded title": lambda rows: as_csv(padded([["Sales in March"], [], *rows])),
    "two title rows": lambda rows: as_csv([["Sales in March"], ["Exported on 2024-04-01"], [], *rows], ";"),
    "comments": lambda rows: b"# made up\n# by a test, today\n" + as_csv(rows),
    "remark below": lambda rows: as_csv([*rows, [], ["(60 rows affected)"]]),
    "Markdown fence": lambda rows: b"```csv\n" + as_csv(rows) + b"```\n",
    "no-break spaces inside": lambda rows: as_text(rows).replace(" ", "\xa0", 3).encode(),
    "gzip": lambda rows: gzip.compress(as_csv(rows)),
    "bzip2": lambda rows: bz2.compress(as_csv(rows)),
    "xz": lambda rows: lzma.compress(as_csv(rows)),
    "zip": lambda rows: zipped(as_csv(rows)),
    "workbook": lambda rows: as_workbook(data=rows),
    "workbook with a title": lambda rows: as_workbook(data=[["Sales in March"], [], *rows]),
}


@pytest.mark.parametrize("save", WAYS.values(), ids=WAYS)
@pytest.mark.parametrize("rows", CLEAN.values(), ids=CLEAN)
def test_same_result(rows, save):
    clean, saved = read(as_csv(rows)), read(save(rows))
    assert (saved.names, held(saved)) == (clean.names, held(clean))


HEADED = {name: CLEAN[name] for name in ("matrix", "table", "padded baskets", "lists", "long")}
WAYS_WITH_HEADER = {
    "title right above": lambda rows: as_csv([["Sales"], *rows]),
    "title with a comma": lambda rows: b"Sales in March, all shops\n\n" + as_csv(rows),
    "labelled facts above": lambda rows: as_csv([["Report:", "Sales"], ["Shop:", "Leeds"], [], *rows]),
    "two files joined": lambda rows: as_csv([*rows[:30], rows[0], *rows[30:]]),
    "table at C3": lambda rows: as_workbook(data=[[], [], *(["", "", *row] for row in rows)]),
    "Markdown table": lambda rows: as_csv(
        [["", *row, ""] for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])], "|"
    ),
}


@pytest.mark.parametrize("save", WAYS_WITH_HEADER.values(), ids=WAYS_WITH_HEADER)
@pytest.mark.parametrize("rows", HEADED.values(), ids=HEADED)
def test_same_result_under_a_header(rows, save):
    clean, saved = read(as_csv(rows)), read(save(rows))
    assert (saved.names, held(saved)) == (clean.names, held(clean))


@pytest.mark.parametrize(
    ("encoding", "items"),
    [
        ("cp1252", "café,crème fraîche,Käse,Weißbrot,jalapeño,œufs"),
        ("cp1250", "mléko,chléb,máslo,žloutek,čočka,řepa,šťáva"),
        ("cp1250", "masło,żółty ser,jabłka,śmietana,mąka,ogórek"),
        ("iso8859-2", "mléko,chléb,máslo,žloutek,čočka,řepa,šťáva"),
        ("iso8859-2", "masło,żółty ser,jabłka,śmietana,mąka,ogórek"),
        ("cp1251", "молоко,хлеб,масло,яйца,сыр,чай"),
        ("cp1253", "γάλα,ψωμί,βούτυρο,αυγά,τυρί,τσάι"),
        ("cp1254", "süt,yoğurt,şeker,çay,ıspanak,fıstık"),
        ("cp932", "牛乳,パン,バター,たまご,チーズ,お茶"),
        ("gb18030", "牛奶,面包,黄油,鸡蛋,奶酪,绿茶"),
        ("big5", "牛奶,麵包,奶油,雞蛋,起司,綠茶"),
        ("cp949", "우유,식빵,버터,계란,치즈,녹차"),
        ("mac_roman", "café,crème fraîche,Käse,Müsli,pâté,thé"),
        ("cp850", "café,crème fraîche,Käse,Müsli,Brötchen,thé"),
    ],
)
def test_code_pages(encoding, items):
    baskets = shop(items=items.split(","))
    data = read(as_text(baskets).encode(encoding))
    assert held(data) == sets(baskets)
    assert noticed(data, "not UTF-8", "'encoding' setting")


def test_one_legacy_byte_far_into_the_file():
    data = read(b"tea,jam\njam\n" * 20_000 + "tea,café\n".encode("cp1252"))
    assert data.supports["café"] == 1


def test_stray_byte_in_utf8_spoils_nothing_else():
    data = read("café,Käse\nKäse\ncafé,Käse,".encode() + b"th\xe9\n")
    assert data.names == ("Käse", "café", "thé")
    assert noticed(data, "stray bytes")


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: [rows[0], ["", "", "", "years", "points"], *rows[1:]],
        lambda rows: [rows[0], *([f"{row[0]}.0", *row[1:3], f"{row[3]}.0", row[4]] for row in rows[1:])],
        lambda rows: [rows[0], *([*row[:3], f"{row[3]}.0", row[4].replace(".", ",")] for row in rows[1:])],
        lambda rows: each_cell(lambda cell: cell.replace("5", "５") if "." in cell else cell, rows),
    ],
    ids=["units", "whole numbers with a point", "two decimal marks", "wide digits"],
)
def test_ways_to_write_numbers(change):
    rows = [[str(at) if at else "id", *row] for at, row in enumerate(people())]
    assert held(read(as_csv(change(rows)))) == held(read(as_csv(rows)))


def test_near_twins_are_reported():
    assert noticed(read([["Tea", "jam"], ["tea."]]), "kept apart", "'Tea', 'tea.'")


def test_encoding_setting_decides():
    file = "þorn,tea\ntea\nþorn\n".encode("cp1252")
    assert read(file, ReadOptions(encoding="cp1254")).names == ("tea", "şorn")
    with pytest.raises(PackcoreError, match="not valid utf-8"):
        read(file, ReadOptions(encoding="utf-8"))


@pytest.mark.parametrize("name", ["matrix", "table", "long"])
def test_each_row_inside_one_cell(name):
    rows = CLEAN[name]
    assert held(read(as_csv([",".join(row)] for row in rows))) == held(read(as_csv(rows)))


def test_truth_in_any_case():
    assert held(read(b"a,b\nTRUE,false\nTrue,FALSE\nfalse,true\n")) == [{"a"}, {"a"}, {"b"}]


def test_duplicate_column_names_are_numbered():
    data = read(b"a,a,b\n1,0,1\n0,1,1\n")
    assert held(data) == [{"a", "b"}, {"a (2)", "b"}]
    assert noticed(data, "share a name", "'a'")


@pytest.mark.parametrize("name", ["matrix", "table", "bare matrix", "long"])
def test_cut_off_row_is_dropped_with_a_notice(name):
    rows = CLEAN[name]
    data = read(as_csv(rows) + rows[-1][0].encode())
    assert held(data) == held(read(as_csv(rows)))
    assert noticed(data, "cut off", f"row {len(rows) + 1}")


def test_cut_off_item_is_reported():
    assert noticed(read(as_csv(shop()) + b"tea,whole m"), "may be cut off", "'whole m'")


def test_total_row_is_dropped_with_a_notice():
    baskets = shop()
    header, *rows = matrix(baskets)
    totals = [sum(item in basket for basket in baskets) for item in header]
    data = read(as_csv([["id", *header], *([at, *row] for at, row in enumerate(rows)), ["Total", *totals]]))
    assert held(data) == sets(baskets)
    assert noticed(data, "a total", "row 62")


def test_rows_of_the_wrong_length_are_reported():
    rows = people()
    data = read(as_csv([*rows[:5], ["north", "west", "yes", "30", "1.5"], ["east", "no"], *rows[5:]]))
    assert data.transactions == 61
    assert noticed(data, "more than 4 cells", "row 6")
    assert noticed(data, "lacking", "row 7")


def test_empty_rows_can_be_transactions():
    file = b"1 2\n\n2 3 4\n"
    assert noticed(read(file), "(empty)", "row 2")
    assert held(read(file, ReadOptions(keep_empty_rows=True))) == [{"1", "2"}, set(), {"2", "3", "4"}]


def test_unclear_decimal_mark_is_named():
    file = b"kind;weight\na;1,250\nb;2,500\n"
    assert noticed(read(file), "'1,250' was read as 1.25", "'decimal' setting")
    assert "weight=1250" in read(file, ReadOptions(decimal=".")).names


def test_names_stay_as_typed():
    names = ["=SUM(A1)", "<b>x</b>", 'a "b" \\ c', "牛乳", "salt, coarse", "#1 tea", "007"]
    baskets = shop(items=names)
    for file in (as_csv(baskets), as_csv(matrix(baskets, items=names)), as_workbook(data=baskets)):
        assert held(read(file)) == sets(baskets)


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (b"", "empty"),
        (b" \n\r\n", "empty"),
        (b",,\n,,\n", "only empty cells"),
        (b"milk,bread\n", "header but no rows"),
        (bytes(range(256)) * 4, "binary"),
        (b"tea,jam\n" * 9 + b"te\x00a\n", "Line 10 holds a zero byte"),
        (b"%PDF-1.7 ...", "PDF"),
        (b"<!DOCTYPE html><p>Not found", "HTML"),
        (b'<svg xmlns="x">\n<path d="M0,0 1,1"/>\n</svg>', "SVG"),
        (b"<!-- drawn -->\n<svg>\n<g/>\n</svg>", "SVG"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"a": 1}\n\n{"a": 2}\n{"a" 3}', r"from line 4, column 6\.$"),
        (gzip.compress(b"a,b\n1,0\n")[:-8] + bytes(8), r"damaged or cut off\.$"),
        (zipped(b"a,b\n1,0\n").replace(b"data.csv", b"date.csv", 1), r"cut off or locked\.$"),
        (gzip.compress(b"a,b\n1,0\n" * 99)[:-12], "cut off"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"PAR1\x00\x00PAR1", "Parquet file is damaged"),
        (b'a,b\n"x,1\ny,2\nz,3\nw,4\n', "quote opens in line 2"),
        (b"a,b\n0,0\n0,0\n", "never present"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_name_the_cause(file, words):
    with pytest.raises(PackcoreError, match=words):
        read(file)


def test_paths_and_streams(tmp_path):
    path = tmp_path / "data.csv"
    path.write_bytes(as_csv(shop()))
    with path.open("rb") as stream:
        for source in (path, str(path), stream, stream):
            assert held(read(source)) == sets(shop())
    with pytest.raises(PackcoreError, match="No such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(PackcoreError, match="is a folder"):
        read(tmp_path)

"""Dates and times: their spellings, their order, and what is refused."""

import io
import json
import subprocess
import sys
from datetime import date, datetime, time

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date, format_time

import packcore
from packcore.ask.naming import group_choices
from packcore.cli import run
from packcore.data.file_cells import Cells
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read import read
from packcore.read.date_text import is_date
from packcore.read.dates import DateOrderError, read_days, read_hours
from packcore.read.table.column import tidy
from tests.reference import reference_file

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")


def cells(*texts):
    return Cells(texts, np.arange(len(texts)), np.ones(len(texts), bool))


def days(*texts, order=None):
    numbers = read_days(cells(*texts), "when", order).numbers
    return [None if np.isnan(day) else str(np.datetime64(int(day), "D")) for day in numbers]


def log(times):
    return pd.DataFrame({"when": times, "job": np.resize(["web", "print", "backup"], len(times))})


def read_log(times, *where, **options):
    return read(log(times).to_csv(index=False).encode(), ReadOptions(where=where, layout="table", **options))


@pytest.mark.parametrize(
    ("text", "hour"),
    [
        ("2025-04-07T22:30:00Z", 22),
        ("2025-04-07 22:30:00.123+02:00", 22),
        ("2025-04-07 22:30:00 +0200", 22),
        ("04-07-2025 12:05 am", 0),
        ("4/7/25, 1:05 PM", 13),
        ("4/7/25 1:05 PM EST", 13),
        ("04/07/2025 08:00:00 p. m.", 20),
        ("04/07/2025 12:00:00 a. m.", 0),
        ("2025/4/7 下午 08:00:00", 20),
        ("2025/4/7 晚上8:00", 20),
        ("2025. 4. 7. 오후 8:00", 20),
        ("2025年4月7日 午後0:30", 12),
        ("7 Apr 2025", None),
        ("07APR2025", None),
        ("07-APR-25 09:00", 9),
        ("Mon, April 7th, 2025", None),
        ("April 7, 2025 at 8:00 PM", 20),
        ("Montag, 7. April 2025 um 20:00 Uhr", 20),
        ("202504071415", 14),
    ],
)
def test_spellings_of_a_date(text, hour):
    assert is_date(text) or text.isdigit()
    assert days(text, "04/19/25", "soon") == ["2025-04-07", "2025-04-19", None]
    assert np.array_equal(read_hours(cells(text), "when"), [np.nan if hour is None else hour], equal_nan=True)


@pytest.mark.parametrize(
    "locale", ["en", "de", "es", "fr", "pt", "it", "nl", "pl", "hr", "tr", "ru", "fi", "hu"]
)
def test_the_months_of_a_language(locale):
    year = [date(2025, month, 14) for month in range(1, 13)]
    for style in ("long", "dd-MMM-y"):
        assert days(*(tidy(format_date(day, style, locale)) for day in year)) == list(map(str, year))


@pytest.mark.parametrize("locale", ["en", "es", "zh", "zh_Hant", "ja", "ko", "tr", "el", "vi", "ar"])
def test_the_twelve_hour_clock_of_a_language(locale):
    for style in ("h:mm a", "ah:mm", "short"):
        texts = [tidy(format_time(time(hour, 5), style, locale=locale)) for hour in range(24)]
        assert read_hours(cells(*texts), "when").tolist() == list(range(24))


def test_month_names_as_spreadsheets_write_them():
    assert days("14. Mrz 2025", "14-ago-2025", "14 fevr. 2025") == ["2025-03-14", "2025-08-14", "2025-02-14"]
    with pytest.raises(PackcoreError, match="June in one language and July in another"):
        days("14 lip 2025")


@pytest.mark.parametrize("text", ["12 eggs 2025", "12ago34", "10:30 meeting", "item 2025", "1.2.3", "3 May"])
def test_other_text_is_no_date(text):
    assert not is_date(text)


@pytest.mark.parametrize("spelling", ["%Y-%m", "%m/%Y", "%b %Y", "%Y年%m月"])
def test_whole_months_are_filtered_and_compared(spelling):
    months = [date(2025, month, 1).strftime(spelling) for month in range(1, 13)] * 3
    assert read_log(months, "when>=2025-05").transactions == 24
    assert read_log(months, "when=2025").transactions == 36
    with pytest.raises(PackcoreError, match="holds whole months"):
        read_log(months, "when>=2025-05-15")
    assert packcore.compare(read_log(months), "when:month").groups["May 2025"] == 3
    with pytest.raises(PackcoreError, match="holds no"):
        packcore.compare(read_log(months), "when:weekday")


def test_whole_months_that_recur_are_a_category_too():
    waves = ["2025-04", "2025-05"] * 15
    assert read_log(waves).supports["when=2025-05"] == 15
    long_form = ReadOptions(layout="long", key_columns=["id"], item_column="job")
    for data in (read_log(waves), read(log(waves).assign(id=range(30)), long_form)):
        assert packcore.compare(data, "when").groups == {"2025-04": 15, "2025-05": 15}
        assert "when:month" in group_choices(data)
    series = read_log([f"{year}-{month:02}" for year in (2023, 2024, 2025) for month in range(1, 13)])
    assert series.schema.named["when"].kind == "date"


@pytest.mark.parametrize(
    ("texts", "orders"),
    [
        (("03/04/2025", "05/04/2025"), "day-first or month-first"),
        (("25-03-14", "25-03-15"), "day-first or year-first"),
        (("12-03-04", "12-03-05"), "day-first or month-first or year-first"),
    ],
)
def test_an_unclear_order_is_asked_about(texts, orders):
    with pytest.raises(DateOrderError, match=f"'date order' setting: {orders}.$"):
        days(*texts)


def test_the_order_that_is_set():
    orders = ("day-first", "month-first", "year-first")
    assert [days("03/04/05", order=order)[0] for order in orders] == [
        "2005-04-03",
        "2005-03-04",
        "2003-04-05",
    ]
    assert days("25-Mar-14", "2025-03-15", order="year-first") == ["2025-03-14", "2025-03-15"]


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["14/03/25", "15/04/25"], "read day-first: '14/03/25' is 14 March 2025"),
        (["03/14/2025", "04/15/2025"], "read month-first: '03/14/2025' is 14 March 2025"),
        (["98-03-14", "99-04-15"], "read year-first: '98-03-14' is 14 March 1998"),
    ],
)
def test_a_guessed_order_is_named_once(times, words):
    filtered = read_log(times * 5, "when>=1990", "when<2030")
    compared = packcore.compare(read_log(times * 5), "when:month")
    assert [sum(words in notice for notice in one.notices) for one in (filtered, compared)] == [1, 1]


def test_no_order_is_named_where_none_was_guessed():
    for data in (
        read_log(["2025-03-14", "2025-04-02"], "when>=2025"),
        read_log(["14/03/25", "15/04/25"], "when>=2025", date_order="day-first"),
    ):
        assert not any("date order" in notice for notice in data.notices)


@pytest.mark.parametrize(
    ("text", "order", "words"),
    [
        ("25/01/2025", "month-first", "is month-first, but 'when' has '25/01/2025'"),
        ("25/01/2025", None, "mixes dates such as '03/13/2025' and '25/01/2025'"),
        ("02/30/2025", None, "'02/30/2025', which is no date"),
        ("week 12", None, "'week 12', which cannot be read"),
        ("03/14/2025 8:00 xx", None, "cannot be read"),
    ],
)
def test_a_date_that_cannot_be_read_is_refused(text, order, words):
    times = [*(f"03/{day}/2025" for day in range(13, 32)), text]
    with pytest.raises(PackcoreError, match=words):
        read_log(times, "when>=2025-01", date_order=order)
    with pytest.raises(PackcoreError, match=words):
        packcore.compare(read_log(times, date_order=order), "when:weekday")
    assert read_log(times, "when>=2025-01", date_order=order, missing=[text]).transactions == 19


@pytest.mark.parametrize("where", ["date>=2025", "date>=2025-03"])
def test_serial_days_are_not_compared_with_a_year(where):
    frame = log(range(45658, 45688)).rename(columns={"when": "date"})
    with pytest.raises(PackcoreError, match="save the column as dates"):
        read(frame, ReadOptions(where=[where]))


def test_new_rows_may_have_their_own_order(tmp_path, capsys):
    own = read_log(["2025-03-14", "2025-04-02"] * 3)
    new = log(["03/04/2025", "03/05/2025", "04/05/2025"]).to_csv(index=False).encode()
    (model := tmp_path / "model.json").write_text(packcore.fit(own).to_json())
    (path := tmp_path / "new.csv").write_bytes(new)
    for order, rows in (("day-first", 3), ("month-first", 1)):
        flags = ["--where", "when>=2025-04", "--date-order", order, "--json"]
        assert run(["score", str(model), str(path), *flags]) == 0
        assert json.loads(capsys.readouterr().out)["transactions"] == rows


def test_a_word_among_dates_is_told():
    data = read_log([*(f"2025-03-{day}" for day in range(10, 30)), "soon"], "when>=2025-03-20")
    assert data.transactions == 10
    assert any("holds no date in 1 row" in notice and "'soon'" in notice for notice in data.notices)


def test_an_hour_that_contradicts_its_half_of_the_day_is_refused():
    assert read_hours(cells("20:00 PM", "24:00"), "when").tolist() == [20, 0]
    with pytest.raises(PackcoreError, match="no time of day"):
        read_hours(cells("13:00 AM"), "when")


def saved(frame, method):
    getattr(frame, method)(file := io.BytesIO(), index=False)
    return file.getvalue()


SOURCES = {
    "pandas": lambda frame: frame,
    "objects": lambda frame: frame.astype(object),
    "records": lambda frame: frame.to_dict("records"),
    "parquet": lambda frame: saved(frame, "to_parquet"),
    "excel": lambda frame: saved(frame, "to_excel"),
}


@pytest.mark.parametrize("source", SOURCES)
def test_midnight_is_an_hour_only_among_times(source):
    def when(times):
        return read(SOURCES[source](log(times)), ReadOptions(layout="table")).cells["when"]

    times = [*(datetime(2025, 3, 14, hour) for hour in range(24)), None]
    assert np.array_equal(read_hours(when(times), "when"), [*range(24), np.nan], equal_nan=True)
    assert sorted(when([datetime(2025, 3, day) for day in (14, 15)]).values) == ["2025-03-14", "2025-03-15"]


def test_english_dates_and_plain_prices_do_not_load_babel():
    rows = "when,item,price\\n" + "14 Mar 2025 8:00 PM,item 2025,$2.10\\n3/14/2025,12 eggs,3\\n" * 3
    script = f"import sys, packcore; packcore.read(b'{rows}'); sys.exit('babel' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_reference_answers():
    for name in ("midnight.xlsx", "p_m.csv"):
        assert len(packcore.compare(reference_file(f"questions/{name}"), "when:hour").groups) == 24
    options = ReadOptions(where=["when>=2025-07"], date_order="year-first")
    assert read(reference_file("questions/yy_mm_dd.csv"), options).transactions == 458

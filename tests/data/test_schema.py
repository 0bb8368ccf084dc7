"""What a Dataset knows of its columns, and the conditions that ask about them."""

import json
import pickle

import numpy as np
import pytest

import packcore
from packcore.data import condition, storage
from packcore.data.condition import ITEM_COUNT, Condition, label, parsed, qualifier
from packcore.data.options import ReadOptions
from packcore.model.itemsets import Itemset
from packcore.read import read, read_like
from packcore.report.files.exports import itemsets_file
from packcore.wording import text_of
from tests import made_up

PEOPLE = "id;size;rooms;colour;pets;likes;seen\n" + "".join(
    f"{row + 1};{row},5;{row % 4};"
    f"{['red', 'blue', 'grey, dark', 'tan', ''][row % 5]};{['No', 'Yes'][row % 2]};"
    f"{['tea|jam', 'jam', 'tea|ham'][row % 3]};2024-01-{row % 28 + 1:02}\n"
    for row in range(40)
)
TILL = "receipt,store,day,item,price\n" + "".join(
    f"{receipt},{['north', 'south'][receipt % 2]},2024-03-{receipt % 9 + 1:02},{item},{len(item)}.5\n"
    for receipt in range(1, 41)
    for item in (["tea", "lemon"], ["cake"], ["tea", "cake", "biscuits"])[receipt % 3]
)
TILL_OPTIONS = {"key_columns": ("receipt",), "item_column": "item"}


def people(**options):
    return read(PEOPLE.encode(), ReadOptions(**options))


def till(**options):
    return read(TILL.encode(), ReadOptions(**TILL_OPTIONS, **options))


def kinds(data):
    return [(column.name, column.kind, column.role) for column in data.schema.columns]


def test_a_table_knows_each_columns_kind_role_and_cuts():
    data = people()
    assert kinds(data) == [
        *(("id", "id", "beside"), ("size", "number", "analysed"), ("rooms", "number", "analysed")),
        *(("colour", "category", "analysed"), ("pets", "yes/no", "analysed"), ("likes", "items", "analysed")),
        ("seen", "date", "beside"),
    ]
    assert data.schema.named["size"].cuts == (8, 16, 24, 32)
    assert [field.name for field in data.schema.fields if field.has_gaps] == ["colour"]
    assert (data.schema.is_baskets, data.schema.noun) == (False, "row")
    assert [data.cells["pets"].text(code) for code in data.cells["pets"].codes[:2]] == ["No", "Yes"]


def test_columns_beside_the_transactions_stay_and_follow_their_rows():
    data = till()
    assert [(column.name, column.kind, column.varies) for column in data.schema.beside] == [
        *(("receipt", "id", False), ("store", "category", False)),
        *(("day", "date", False), ("price", "number", True)),
    ]
    taken = pickle.loads(pickle.dumps(data.take([4, 1, 1]).over(["tea"]).take([2, 0])))
    assert Condition(("north",), column="store").flags(taken).tolist() == [True, False]
    assert taken.line_cells.transactions.tolist() == [0, 0, 0, 1, 1, 1]
    assert taken.line_cells.cells["price"].numbers.tolist() == [3.5, 4.5, 8.5] * 2


def test_a_column_that_is_put_back_is_a_column_unless_it_varies():
    schema = till(put_back=("store", "price")).schema
    assert schema.of["store=north"].attributes == ("store=north", "store=south")
    assert schema.of["price=3.5"].is_item


@pytest.mark.parametrize(("flags", "is_baskets"), [(19, False), (20, True)])
def test_other_columns_do_not_decide_whether_rows_are_baskets(flags, is_baskets):
    import pandas as pd

    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(0, 2, (200, flags))).add_prefix("flag ")
    kinds = pd.DataFrame(random.choice(["ash", "elm", "oak"], (200, 30))).add_prefix("kind ")
    for others in (1, 12, 30):
        assert read(frame.join(kinds.iloc[:, :others])).schema.is_baskets == is_baskets


def test_new_rows_give_numbers_however_they_are_saved():
    data = people()
    new = read_like(b"colour,size\nred,7.25\nblue,\n", data.reading, data.names)
    np.testing.assert_array_equal(new.cells["size"].numbers, [7.25, np.nan])


def test_a_saved_model_words_its_conditions_as_its_data_does():
    model = packcore.fit(people())
    loaded = packcore.load(model.to_json())
    for name in model.schema.exclusive:
        assert Condition((name,)).words(loaded.schema) == Condition((name,)).words(model.schema)
    assert (loaded.schema.is_baskets, packcore.load(packcore.fit(till()).to_json()).schema.noun) == (
        False,
        "basket",
    )


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (Condition(("size=24 to <32", "size=32 and up")), "size is 24 or more"),
        (Condition.cut("size", 24), "size is 24 or more"),
        (Condition(("size=below 8", "size=16 to <24")), "size is below 8 or 16 to under 24"),
        (Condition(("size=below 8", "size=32 and up")), "size is below 8, or 32 or more"),
        (Condition(("rooms=0", "rooms=1")), "rooms is 0 or 1"),
        (Condition(("rooms=0",), False), "rooms is 1 or more"),
        (Condition.cut("rooms", 1, 2), "rooms is 1"),
        (Condition(("colour=red",), False), "colour is not red"),
        (Condition(("colour=red", "colour=grey, dark")), "colour is “grey, dark” or “red”"),
        (Condition(("colour=red", "colour=tan", "colour=grey, dark"), False), "colour is blue or missing"),
        (
            Condition(("colour=red", "colour=tan", "colour=grey, dark", "colour=blue"), False),
            "colour is missing",
        ),
        (Condition(("pets",), False), "pets is no"),
        (Condition(("likes=jam",)), "likes includes jam"),
    ],
)
def test_a_condition_has_one_wording(asked, words):
    assert text_of(asked.words(people().schema)) == words


def test_baskets_have_items_and_names_read_as_sentences_do():
    asked = [Condition(("cake",), False), Condition(("tea",)), Condition.cut(ITEM_COUNT, 2)]
    said = "with tea and no cake and where the number of items is 2 or more"
    assert text_of(qualifier(till().schema, asked)) == said
    assert label(people().schema, "size=32 and up") == "size=32 or more"


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        *(("rooms>1", 20), ("rooms >= 1", 30), ("rooms<=1", 20), ("size>38.5", 1), ("size<=38.5", 39)),
        *(("size=3.5", 1), ("colour=red", 8), ("colour!=red", 32), ("pets=No", 20), ("seen=2024-01-02", 2)),
        *(("size=32 and up", 8), ("size=32 or more", 8), ("size!=24 to under 32", 32)),
        *(("colour=pink", None), ("colour>3", None), ("height=3", None)),
    ],
)
def test_a_typed_condition_picks_its_rows(text, rows):
    asked = parsed(text, data := people())
    assert (asked and condition.count(data, [asked])) == rows


def test_a_bin_is_written_as_the_pages_spell_it_and_keeps_its_name():
    itemset = Itemset(("size=32 and up",), 8, 0.2)
    (record,) = json.loads(itemsets_file([itemset], "json", schema=people().schema))
    assert (record["itemset"], record["items"]) == ("size=32 or more", ["size=32 and up"])


def test_a_condition_comes_back_from_its_json():
    asked = Condition(("colour=red", "colour=tan"), False)
    plain = {"any_of": ["colour=red", "colour=tan"], "holds": False}
    assert asked.to_json() == plain
    assert asked.to_json(people().schema) == plain | {"column": "colour", "values": ["red", "tan"]}
    assert Condition.from_json(plain) == Condition.from_json(asked.to_json(people().schema)) == asked


def test_the_json_of_a_cut_has_its_ends_and_says_if_it_is_negated():
    assert Condition.cut(ITEM_COUNT, 2).to_json() == {"count": "items", "at_least": 2}
    assert Condition.cut("size", high=3).negated().to_json() == {"column": "size", "below": 3, "holds": False}


@pytest.mark.parametrize("any_of", [[], [3], "tea", [["tea"]]])
def test_a_damaged_condition_is_refused(any_of):
    with pytest.raises(packcore.PackcoreError, match="not a list of attributes"):
        Condition.from_json({"any_of": any_of, "holds": True})


@pytest.mark.parametrize("stored", made_up.STORAGES)
@pytest.mark.parametrize("seed", range(3))
def test_conditions_count_as_plain_sets_do(stored, seed, monkeypatch):
    monkeypatch.setattr(storage, "_RARE", made_up.STORAGES[stored])
    monkeypatch.setattr(condition, "_ALWAYS_BITS", 0)
    data, random = made_up.dataset(made_up.mixed_matrix(seed, 150, 8)), np.random.default_rng(seed)
    rows = made_up.as_sets(data)
    for size in (0, 1, 1, 2, 2, 2, 3, 3, 3):
        names = (random.choice(data.names, random.choice([1, 1, 2]), False).tolist() for _ in range(size))
        asked = [Condition(tuple(any_of), random.random() < 0.6) for any_of in names]
        wanted = [
            at for at, row in enumerate(rows) if all(row.isdisjoint(c.any_of) != c.holds for c in asked)
        ]
        assert condition.rows_of(data, asked).tolist() == wanted
        assert np.flatnonzero(condition.flags_of(data, asked)).tolist() == wanted
        assert condition.count(data, asked) == len(wanted)
        assert condition.supports_in(data, np.array(wanted, int)).tolist() == [
            sum(name in rows[at] for at in wanted) for name in data.names
        ]

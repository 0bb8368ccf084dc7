"""The options, and the stored form of a Reading."""

import copy

import pytest

from packcore.data.options import ReadOptions
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.read import read_like
from tests.read.made_up import held

# As released. Model files hold this form, so it must load and mean the same for good.
STORED = {
    "format": "text",
    "options": {"layout": "table", "delimiter": ";", "decimal": ",", "header": True, "missing": ["?"]},
    "columns": [
        {"names": ["id"], "role": "id"},
        {"names": ["wet"], "role": "presence"},
        {"names": ["vote"], "role": "yes/no", "words": ["y", "n"]},
        {"names": ["town"], "role": "category"},
        {"names": ["rooms"], "role": "number"},
        {"names": ["age"], "role": "bins", "edges": [18.0, 65.5]},
        {"names": ["pets"], "role": "list", "words": ["|"]},
        {"names": ["note"], "role": "left out"},
    ],
}


def test_stored_form_keeps_its_meaning():
    reading = Reading.from_json(STORED)
    names = ["wet", "vote=n", "town=York", "rooms=2", "age=18 to <65.5", "pets=cat", "pets=dog"]
    data = read_like(b"id;wet;vote;town;rooms;age;pets;note\nk;1;no;York;2,0;18;cat|dog;hi\n", reading, names)
    assert (held(data), list(data.ids), data.notices) == ([set(names)], ["k"], ())
    assert reading.to_json() == STORED


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


@pytest.mark.parametrize("junk", [{"x": 1}, [[]], float("nan"), 10**400])
def test_damage_anywhere_is_refused(junk):
    for path in places(STORED):
        holder = damaged = [copy.deepcopy(STORED)]
        *parents, last = (0, *path)
        for key in parents:
            holder = holder[key]
        holder[last] = junk
        with pytest.raises(PackcoreError):
            Reading.from_json(damaged[0])


@pytest.mark.parametrize(
    "options", [{"layout": "wide"}, {"bins": 1}, {"delimiter": "ab"}, {"skip_rows": -1}, {"header": "yes"}]
)
def test_bad_options_name_the_setting(options):
    with pytest.raises(PackcoreError, match=f"The '{next(iter(options)).replace('_', ' ')}' setting must be"):
        ReadOptions(**options)


def test_flags():
    options = ReadOptions(delimiter="tab", header=False, key_columns=["a", "b"], missing=())
    assert options.flags() == [
        *("--delimiter", "tab", "--no-header"),
        *("--key-columns", "a", "--key-columns", "b", "--missing", ""),
    ]


def test_a_value_that_begins_with_a_dash_is_joined_to_its_flag():
    options = ReadOptions(sheet="-old", missing=("-", "NA"))
    assert options.flags() == ["--sheet=-old", "--missing=-", "--missing", "NA"]

"""What a user of the library may well type: it works, or our own error names the cause."""

import io
import json

import pandas as pd
import pytest

import packcore
from packcore.read.samples import FOLDER

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")

SHOP, PENGUINS = FOLDER / "shop_baskets.csv", FOLDER / "penguins.csv"


@pytest.fixture(scope="module")
def model():
    return packcore.fit(SHOP)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda _: packcore.fit(SHOP, minsup=3), "no setting 'minsup'.*min_sup"),
        (lambda _: packcore.fit(SHOP, options={"bins": 3}), "ReadOptions, not a dict"),
        (lambda _: packcore.score("model.json", SHOP), "a Model first"),
        (lambda _: packcore.classify(PENGUINS, ["a", "b"]), "name of a column"),
        (lambda _: packcore.classify(PENGUINS, "species", folds=2.5), "2 folds"),
        (lambda _: packcore.classify(PENGUINS, "species", fold_seed=None), "fold_seed"),
        (lambda _: packcore.load(3), "from a path"),
        (lambda _: packcore.PackDensity(settings={"criterion": "bic"}).fit([[0, 1]]), "of its own"),
        (lambda model: model.data.items(-1), "no row -1"),
        (lambda model: model.data.row_id(3000), "no row 3000"),
        (lambda model: model.itemsets("typo"), "'typo' is not one"),
        (lambda model: model.itemsets(max_size=2.5), "max_size must be a whole"),
        (lambda model: model.itemsets().page(-1), "number must be a whole"),
        (lambda model: model.itemsets().where(excluded=["typo"]), "no attribute called 'typo'"),
        (lambda model: model.itemsets().where(min_support=0.1), "min_support must be a whole"),
    ],
)
def test_a_mistake_is_named(model, mistake, cause):
    with pytest.raises(packcore.PackcoreError, match=cause):
        mistake(model)


def test_one_name_stands_for_itself(model):
    family = model.itemsets()
    assert family.where(required="pasta").to_list() == family.where(required=["pasta"]).to_list() != []
    assert family.where(excluded="pasta").size == family.size - family.where(required="pasta").size
    assert model.data.support("pasta") == len(model.data.rows("pasta")) == model.data.supports["pasta"]
    assert model.leaves_of("pasta") == model.leaves_of(["pasta"]) != []
    assert model.itemsets("pasta").to_list() == model.itemsets(model.trees["pasta"]).to_list()


def test_a_model_loads_from_its_text_and_from_open_files(model):
    text = model.to_json()
    assert [packcore.load(one) for one in (text, io.StringIO(text), io.BytesIO(text.encode()))] == [model] * 3


@pytest.mark.parametrize("search", [{"candidates": -5}, {"settings": {"effort": float("nan")}}])
def test_impossible_figures_in_a_model_file_are_refused(model, search):
    document = json.loads(model.to_json())
    document["search"] |= search
    with pytest.raises(packcore.PackcoreError, match="damaged"):
        packcore.load(json.dumps(document))


def test_a_model_takes_its_data_back_as_a_path_or_a_frame():
    model = packcore.fit(PENGUINS)
    for data in (PENGUINS, pd.read_csv(PENGUINS)):
        assert packcore.load(model.to_json()).with_data(data).source_sets() == model.source_sets()


def test_classifying_announces_its_min_sups_once():
    with pytest.warns(packcore.PackcoreNotice) as notices:
        validation = packcore.classify(PENGUINS, "species", "setpack-greedy", folds=2)
    assert sum("No min-sup" in str(notice.message) for notice in notices) == 1
    assert f"accuracy {validation.accuracy:.2%}" in repr(validation)


def test_tiny_data_gets_fewer_folds_unless_they_were_asked_for():
    frame = pd.DataFrame({"sky": ["sun"] * 6 + ["rain"] * 4, "coat": ["off"] * 6 + ["on"] * 4})
    with pytest.warns(packcore.PackcoreNotice, match="there are 6 folds"):
        assert packcore.classify(frame, "coat").accuracy == 1
    with pytest.raises(packcore.PackcoreError, match="too few for 10 folds"):
        packcore.classify(frame, "coat", folds=10)


def test_a_models_own_itemsets_serve_as_candidates(model):
    names = [itemset.items for itemset in model.itemsets()]
    expected = packcore.fit(SHOP, "setpack", candidates=names)
    for candidates in (model.itemsets(), model.itemsets().to_list()):
        assert packcore.fit(SHOP, "setpack", candidates=candidates) == expected
    assert expected.saved_bits > 0


def test_a_few_new_baskets_score_as_they_do_among_many():
    baskets = [[1, 2], [], [0, 1], [1]]
    model = packcore.fit(baskets * 30)
    alone = [packcore.score(model, [basket])[0] for basket in baskets]
    assert alone == pytest.approx(packcore.score(model, baskets * 30)[:4])


def test_options_that_come_too_late_get_a_notice():
    with pytest.warns(packcore.PackcoreNotice, match="were ignored: 'bins'"):
        packcore.fit(packcore.read(PENGUINS), options=packcore.ReadOptions(bins=2))


def test_data_and_models_display_as_short_html_in_which_names_stay_text():
    data = packcore.read([["<i>a</i>", "b & c"], ["d"], ["e"]] * 40)
    for shown in (data._repr_html_(), packcore.fit(data)._repr_html_()):
        assert "120 transactions, 4 attributes" in shown
        assert "b &amp; c" in shown or "&lt;i&gt;a" in shown
        assert "<i>" not in shown
        assert len(shown) < 1500


def test_a_notice_points_at_the_line_that_called():
    with pytest.warns(packcore.PackcoreNotice) as notices:
        packcore.about(FOLDER / "penguins.csv", "sex")
    assert {notice.filename for notice in notices} == {__file__}

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.ask.explain.validation import accuracy_text
from packcore.model.leaf_sum import inclusion_exclusion
from packcore.model.links import obvious_bits
from packcore.model.selection import ItemsetFilter, export_size
from packcore.report.tables import browsing, leaves, unusual
from packcore.report.tables import models as tables
from packcore.report.tables.columns import COLUMNS
from packcore.report.tables.rows import row_table
from packcore.report.text.style import count_text
from packcore.search.scoring import code_lengths
from tests.report.made_models import deep_ladder, sample_model


@pytest.mark.parametrize("model", [lambda: sample_model("tic_tac_toe"), lambda: deep_ladder(70)])
def test_the_sum_gives_every_leafs_counts(model):
    model = model()
    for leaf in model.leaves:
        for present, count in ((leaf.present, leaf.rows), ((*leaf.present, leaf.target), leaf.ones)):
            terms = inclusion_exclusion(model.data, present, leaf.absent)
            assert sum(term.sign * term.support for term in terms) == count
            assert tables.sum_in_words(terms).split()[-1] == f"{count:,}"
    assert tables.sum_table(terms, model.schema)["Supports"].tolist() == [term.support for term in terms]


def test_a_grouped_term_is_the_sum_of_its_itemsets():
    data = sample_model("toy_chain").data
    present, absent = data.names[:1], data.names[1:7]
    for term in inclusion_exclusion(data, present, absent):
        supports = [data.support((*present, *subset)) for subset in combinations(absent, term.others)]
        assert (term.itemsets, term.support) == (len(supports), sum(supports))


def test_filters_keep_exactly_the_itemsets_that_pass_them():
    model = sample_model("penguins")
    wanted = ItemsetFilter(required=("species=Gentoo",), excluded=("sex=male",), max_size=3, min_support=5)
    expected = [
        itemset
        for itemset in model.itemsets(min_size=2, max_size=3).to_list()
        if "species=Gentoo" in itemset.items and "sex=male" not in itemset.items and itemset.support >= 5
    ]
    listing = browsing.filtered_listing(model, wanted)
    assert expected
    assert listing.whole
    assert listing.table["id"].tolist() == [itemset.items for itemset in expected]


def test_lift_and_excess_compare_with_the_findings_chance():
    model = sample_model("shop_baskets")
    bundle = next(finding for finding in packcore.findings(model) if finding.kind == "bundle")
    (row,), expected = browsing.selection_table(model, [bundle.items]).to_dict("records"), bundle.expected
    assert (row["Lift"], row["Excess"]) == pytest.approx(
        (row["Support"] / expected, row["Support"] - expected)
    )


def test_a_listing_counts_what_it_leaves_out():
    model = sample_model("penguins")
    every = model.itemsets(min_size=2).to_list()
    occurring = browsing.filtered_listing(model, ItemsetFilter(min_support=1))
    assert f"Not listed: {sum(not itemset.support for itemset in every):,} itemsets" in occurring.note
    possible = browsing.filtered_listing(model, ItemsetFilter())
    assert f"Hidden: {len(every) - len(possible.table):,} itemsets with two values" in possible.note


@pytest.mark.parametrize("with_data", [True, False])
def test_a_huge_family_is_listed_by_whole_sizes_and_says_so(with_data):
    model = deep_ladder(43) if with_data else replace(deep_ladder(43), data=None)
    listing = browsing.leaf_listing(model, model.trees["a00"].leaves[-1])
    assert not listing.whole
    assert listing.table["Size"].value_counts().sort_index().tolist() == [44, 44 * 43 // 2]
    assert "only those of up to 2 items" in listing.note
    assert export_size(model, ItemsetFilter()) is None
    assert tables.key_figures(model)[-1].value == "17.6 trillion"


def test_every_leaf_below_a_split_is_listed_by_its_saving():
    model = sample_model("penguins")
    every = leaves.every_leaf(model)
    assert every["Strength"].is_monotonic_decreasing
    assert set(every["id"]) == {(leaf.target, leaf.node) for leaf in model.leaves if leaf.path}


@pytest.mark.parametrize("method", ["direct", "greedy"])
def test_a_leafs_kind_and_lift_come_from_chance(method):
    model = sample_model("shop_baskets", method)
    every = leaves.every_leaf(model)
    assert ((every["Kind"] == "more") == (every["Lift"] > 1)).all()
    pairs = every[[len(leaf.when) == 1 and leaf.when[0].holds for leaf in every["leaf"]]]
    assert set(pairs["Kind"]) == {"more", "fewer"}
    itemsets = browsing.selection_table(model, [(leaf.target, *leaf.present) for leaf in pairs["leaf"]])
    assert pairs["Lift"].tolist() == pytest.approx(itemsets["Lift"].tolist(), rel=0.01)


def test_itemsets_show_ranges_in_words_and_what_they_took():
    model = sample_model("penguins", "direct")
    heaviest = model.schema.named["body_mass_g"].attributes[4]
    assert browsing.selection_table(model, [(heaviest,)])["Itemset"][0][0].endswith(" or more")
    lines = pd.DataFrame({"order": [1, 1, 2, 3, 3], "item": list("abaab"), "price": [2, 3, 2, 2, 4]})
    options = packcore.ReadOptions(
        layout="long", key_columns=("order",), item_column="item", price_column="price"
    )
    assert browsing.selection_table(packcore.fit(lines, options=options), [("a", "b")])["Takings"][0] == 11


def test_two_runs_list_the_itemsets_that_only_one_has():
    models = [sample_model("penguins", method) for method in ("direct", "greedy")]
    first, second = ({one.items for one in model.itemsets(min_size=2, occurring=True)} for model in models)
    table = browsing.differing_listing(*models, "A", "B").table
    assert table.groupby("Only in")["id"].apply(set).to_dict() == {"A": first - second, "B": second - first}
    assert "up to 3 items" in browsing.differing_listing(deep_ladder(43), deep_ladder(2), "A", "B").note


def test_the_saving_is_told_with_the_obvious_and_without():
    model = sample_model("penguins")
    real = model.saved_bits - obvious_bits(model)
    assert f"save {model.saved_bits:,.0f} bits" in leaves.saving_in_words(model)
    assert f"Without the obvious, the saving is {real:,.0f} bits" in leaves.saving_in_words(model)
    assert "nothing is saved" in leaves.saving_in_words(sample_model("toy_independent"))


def test_the_transmission_order_has_each_attribute_after_its_sources():
    order = tables.order_table(sample_model("tic_tac_toe"))
    for step, sources in zip(order["Step"], order["Tests"], strict=True):
        assert set(sources) <= set(order["Tree"][: step - 1])


def test_rows_show_under_the_files_own_columns():
    assert row_table(sample_model("penguins").data, [0]).loc["1", "island"] == "Torgersen"
    cells = pd.DataFrame({"left": ["Yes", "No", "No"], "count": 1, "team": ["a", "b", None]})
    assert row_table(packcore.read(cells), [1, 2]).to_numpy().tolist() == [["No", "1", "b"], ["No", "1", ""]]
    assert "bread" in row_table(sample_model("shop_baskets").data, [0]).loc["1", "Items"]


def test_the_most_unusual_row_comes_first_and_its_costs_add_up():
    model = sample_model("shop_baskets")
    scores = unusual.score_table(model, model.data)
    row, _, bits = scores.iloc[0]
    assert scores["Surprise"].is_monotonic_decreasing
    assert bits == code_lengths(model, model.data)[int(row)]
    assert unusual.cost_table(model, model.data, int(row))["Cost"].sum() == pytest.approx(bits)


def test_figures_never_round_to_something_untrue():
    assert [accuracy_text(share) for share in (0.99999, 1, 0.57, 0.51797)] == [
        "99.9%",
        "100%",
        "57%",
        "51.8%",
    ]
    frequency = COLUMNS["Frequency"].text
    assert [frequency(share) for share in (0, 1e-7, 0.25, 0.99999, 1)] == [
        "0%",
        "0.00001%",
        "25.0%",
        "over 99.9%",
        "100%",
    ]
    assert COLUMNS["Itemsets"].text(None) == COLUMNS["Code length"].text(np.nan) == "–"
    assert count_text(10**400) == "1.0e+400"

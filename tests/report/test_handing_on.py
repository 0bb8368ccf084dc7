"""What is ticked is what is handed on, and a workbook is for reading."""

import io
import json
import re
from functools import cache
from html import unescape
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.ask.explain.ticking import ticked_rule
from packcore.findings.ticked import Ticked, as_of, ticked
from packcore.read.itemset_files import read_itemsets
from packcore.report.files import answers, exports
from packcore.report.files.findings import findings_file
from packcore.report.files.html import AsLeft, html_report
from packcore.report.files.selection import Handover, selection_features, selection_file, selection_workbook
from packcore.report.tables.browsing import far_from_chance_first
from packcore.report.tables.findings import finding_table
from packcore.report.text.markup import phrase_html
from packcore.stats.chance import Chance
from packcore.ui.state.selection import Selection

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")


@cache
def people():
    """The old have no housing loan."""
    random = np.random.default_rng(0)
    age = random.choice(["young", "middle", "old"], 900, p=[0.45, 0.4, 0.15])
    housing = random.random(900) < np.where(age == "old", 0.05, 0.6)
    others = {"town": random.choice(["A", "B", "C"], 900), "job": random.choice(["x", "y", "z"], 900)}
    return pd.DataFrame({"age": age, "housing": np.where(housing, "yes", "no"), **others})


@cache
def people_model():
    return packcore.fit(people(), "direct")


@cache
def baskets():
    """Tea and coffee stay apart, and a party buys each of six things half of the time. All cost 2."""
    random, found = np.random.default_rng(0), []
    for _ in range(2500):
        basket = {f"item{number}" for number in np.flatnonzero(random.random(20) < 0.12)} | {"bag"}
        basket |= {random.choice(["tea", "coffee", "bag"])}
        share = 0.55 if random.random() < 0.12 else 0.01
        found.append(basket | {f"party{number}" for number in range(6) if random.random() < share})
    return found


@cache
def shop_model():
    lines = [(number, item, 2.0) for number, basket in enumerate(baskets()) for item in sorted(basket)]
    options = packcore.ReadOptions(key_columns=("order",), item_column="item", price_column="price")
    return packcore.fit(pd.DataFrame(lines, columns=["order", "item", "price"]), "direct", options=options)


def tick(model, item):
    return ticked(model.data, next(one for one in packcore.findings(model) if item in one.items))


def sheets_of(content):
    return pd.read_excel(io.BytesIO(content), sheet_name=None, engine="calamine")


def csv_of(content):
    return pd.read_csv(io.BytesIO(content))


def test_every_file_of_the_selection_tells_what_is_absent():
    model, frame = people_model(), people()
    finding = tick(model, "age=old")
    handover, meant = Handover(model, [finding]), (frame.age == "old") & (frame.housing == "no")
    assert (finding.count.hits, finding.itemsets) == (meant.sum(), (("age=old",),))

    table = csv_of(selection_file(handover, "csv"))
    assert list(table) == ["itemset", "items", "size", "support", "frequency", "finding", "caution"]
    assert (table.support[0], table.finding[0]) == ((frame.age == "old").sum(), finding.text)
    assert "housing is no" in json.loads(selection_file(handover, "json"))[0]["caution"]
    assert f"# {finding.text}" in selection_file(handover, "txt").decode()
    features = csv_of(selection_features(handover, "csv"))
    assert features["age is old and housing is no"].tolist() == meant.tolist()
    for ending in ("csv", "json", "txt"):
        assert read_itemsets(selection_file(handover, ending)) == [("age=old",)]


def test_a_selection_of_itemsets_alone_is_the_released_file():
    model = people_model()
    listed = model.itemsets(min_size=2).to_list()
    for ending in ("csv", "json", "txt"):
        content = selection_file(Handover(model, (), [one.items for one in listed]), ending)
        assert content == exports.itemsets_file(listed, ending, model.data, model.schema)


def test_items_that_stay_apart_lead_the_workbook_and_the_page_as_such():
    model = shop_model()
    finding = tick(model, "tea")
    handover = Handover(model, [finding], [("item1", "item2")])
    sheets = sheets_of(selection_workbook(handover, "shop.csv"))
    assert list(sheets) == ["Findings", "Itemsets", "Note"]
    (row,) = sheets["Findings"].itertuples()
    assert (row.finding, row.kind, row.hits, row.lift) == (finding.text, "apart", 0, 0)
    assert sheets["Itemsets"].caution.fillna("").str.startswith("These stay apart").tolist() == [True, False]
    features = csv_of(selection_features(handover, "csv"))
    assert features[finding.pattern_name].sum() == finding.count.rows

    left = AsLeft("<svg>my graph</svg>", trees=("<svg>my tree</svg>",))
    page = html_report(
        model, "Shop", handover.itemsets, ["findings", "graph", "selection", "trees"], (), [finding], left
    )
    places = [
        page.index(part) for part in (phrase_html(finding.phrase), "item2", "my graph", "my tree", "party")
    ]
    assert places == sorted(places)
    assert len(re.findall("<svg", page)) == 2


def test_a_rule_of_ask_keeps_its_absence_and_the_rules_before_it():
    model = people_model()
    explanation = packcore.explain(model.data, "age=old")
    first, last = (ticked_rule(model.data, explanation, place) for place in range(2))
    assert first.text == explanation.rules[0].text
    assert f"Earlier rules have taken the rows where {first.when}" in last.text
    handover = Handover(model, [first, last])
    table = csv_of(selection_file(handover, "csv"))
    assert {first.text, last.text} == set(table.finding)
    assert csv_of(selection_features(handover, "csv"))[first.when].sum() == first.count.rows


def test_a_finding_follows_a_new_reading_or_says_that_it_is_of_another():
    finding = tick(people_model(), "age=old")
    assert as_of(packcore.fit(people(), "greedy"), [finding])[0].count == finding.count
    (renewed,) = as_of(packcore.fit(people()[:600], "direct"), [finding])
    assert renewed.count.rows == (people().age[:600] == "old").sum()
    (kept,) = as_of(model := packcore.fit(people().drop(columns="housing"), "direct"), [finding])
    assert (kept.count, kept.text) == (
        finding.count,
        f"{finding.text} This was counted in another reading of the file.",
    )
    assert not Handover(model, [kept]).patterns
    assert kept.text in unescape(re.sub("<.*?>", "", html_report(model, "People", ticked=[kept])))


def test_a_finding_comes_and_goes_with_its_itemsets_and_is_stored_whole():
    finding, selection = tick(shop_model(), "tea"), Selection()
    selection.set([("a", "b"), finding], True)
    assert selection.every_itemset() == [("coffee", "tea"), ("a", "b")]
    selection.set([finding], False)
    assert selection.every_itemset() == [("a", "b")]
    stored = Ticked.from_json(json.loads(json.dumps(finding.to_json(), allow_nan=False)))
    assert (stored, phrase_html(stored.phrase)) == (finding, phrase_html(finding.phrase))


def test_a_loose_bundle_is_shown_by_the_baskets_that_it_reaches():
    model = shop_model()
    bundle = next(one for one in packcore.findings(model) if "party0" in one.items)
    held = np.array([len(basket.intersection(bundle.items)) for basket in baskets()])
    reached = held[2 * held > len(bundle.items)]
    (row,) = finding_table([bundle]).to_dict("records")
    assert (row["Seen and by chance"][0], row["Takings"]) == (len(reached), 2 * reached.sum())
    assert f"where chance would give {row['Seen and by chance'][1]:.0f}." in bundle.text
    assert bundle.to_dict()["support"] == (held == len(bundle.items)).sum() < len(reached) / 2


@pytest.mark.parametrize("sizes", [(0, 8), (20, 60)])
def test_the_chance_of_a_majority_is_that_of_inclusion_and_exclusion(sizes):
    random = np.random.default_rng(0)
    rows = [random.permutation(80)[: random.integers(*sizes)] for _ in range(300)]
    chance = Chance(packcore.read([[f"i{number}" for number in row] for row in rows]))
    items = [f"i{number}" for number in range(5)]
    sums = {size: chance.supports(list(combinations(items, size))).sum() for size in range(3, 6)}
    slow = sum((-1) ** (size - 3) * comb(size - 1, 2) * total for size, total in sums.items())
    assert chance.at_least(items, 3) == pytest.approx(slow, rel=0.01)


def test_itemsets_far_from_chance_come_before_a_large_excess_with_a_lift_next_to_one():
    table = pd.DataFrame({"Support": [10_300, 3, 0, 150], "By chance": [10_000, 0.1, 200, 20]})
    assert far_from_chance_first(table)["Support"].tolist() == [150, 0, 10_300, 3]


def test_workbooks_have_lift_widths_and_formats_and_no_json():
    openpyxl, model = pytest.importorskip("openpyxl"), people_model()
    asked = (packcore.about(model.data, "housing"), packcore.compare(model.data, by="age"))
    asked += (
        packcore.about(shop_model().data, "tea"),
        packcore.suggest(shop_model().data, [["party0", "tea"]]),
    )
    workbooks = [
        *(findings_file(packcore.findings(one), "xlsx", one.data) for one in (model, shop_model())),
        *(answers.answer_file(answer, "xlsx") for answer in asked),
        answers.rules_file(packcore.explain(model.data, "housing"), "xlsx"),
        exports.rules_file(model, "xlsx"),
        exports.leaves_file(model, "xlsx"),
    ]
    for content in workbooks:
        formats = {}
        for sheet in openpyxl.load_workbook(io.BytesIO(content)):
            assert not [cell for row in sheet.values for cell in row if re.search(r'[\[{]"|^\[', str(cell))]
            formats |= {
                head.value: cell.number_format
                for head, *cells in sheet.columns
                for cell in cells
                if cell.value is not None
            }
            if sheet["A1"].value == "text":
                assert (sheet.column_dimensions["A"].width > 30, sheet["A2"].alignment.wrap_text) == (
                    True,
                    True,
                )
        if content is not workbooks[-1]:
            assert (formats["lift"], formats.get("confidence") or formats["share"]) == ("#,##0.00", "0.0%")
    assert set(sheets_of(workbooks[5])["packcore"].cart_items) == {"party0; tea"}
    found = sheets_of(workbooks[0])["packcore"]
    assert set(packcore.findings(model).table_columns) <= set(found)
    assert (found.then[0], found.confidence[0]) == (
        "housing is no",
        pytest.approx(found.hits[0] / found.rows[0]),
    )

import json
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.cli import run
from packcore.findings.clusters import clusters, ticked_clusters
from packcore.findings.links import shown_links
from packcore.read.categories import item_categories
from packcore.report.files.html import html_report
from packcore.report.graphs.links import links_drawing
from packcore.report.graphs.map import map_drawing, opens_on_map
from tests.report.test_graphs import label, parts

AISLES = {aisle: [f"{aisle} {number}" for number in range(4)] for aisle in ("tea", "soap", "nails", "seed")}


@cache
def sales():
    """Each basket visits one aisle or two."""
    random, lines = np.random.default_rng(0), []
    for order in range(1500):
        for aisle in random.choice(list(AISLES), random.integers(1, 3), replace=False):
            bought = (number for number in range(4) if random.random() < 0.4 + number / 8)
            lines += [
                (order, AISLES[aisle][at], aisle, random.choice(["cash", "card"]), at + 1.5) for at in bought
            ]
    return pd.DataFrame(lines, columns=["order_id", "product", "category", "paid", "price"])


@cache
def shop(method="direct"):
    return packcore.fit(sales(), method=method)


@pytest.mark.parametrize("method", ["direct", "greedy"])
def test_the_clusters_are_the_aisles_also_in_a_saved_model(method):
    found = clusters(shop(method))
    assert sorted(sorted(cluster.items) for cluster in found) == sorted(AISLES.values())
    assert [cluster.bits for cluster in found] == sorted((cluster.bits for cluster in found), reverse=True)
    saved = packcore.load(shop(method).to_json())
    assert [(one.items, one.bits) for one in clusters(saved)] == [(one.items, one.bits) for one in found]
    assert [link.is_of_size for link in shown_links(saved)] == [
        link.is_of_size for link in shown_links(shop(method))
    ]
    assert "basket" not in map_drawing(saved, shown_links(saved), clusters(saved)).svg


def test_a_box_has_the_baskets_with_two_of_its_items_and_what_those_took():
    model, found = shop(), clusters(shop())
    boxes = parts(map_drawing(model, shown_links(model), found).svg, "cluster")
    for cluster, box in zip(found, boxes.values(), strict=True):
        own = (
            sales()[sales()["product"].isin(cluster.items)].groupby("order_id")["price"].agg(["size", "sum"])
        )
        reached = own[own["size"] > 1]
        assert cluster.reach == (len(reached), len(own), reached["sum"].sum())
        assert label(box).startswith(f"{' '.join(cluster.items[:3])} 4 items, {len(reached)} baskets")
        assert label(box).endswith(f"took {reached['sum'].sum():,.0f}")


def test_items_are_sized_by_support_and_coloured_by_their_category():
    model = shop()
    assert item_categories(model.data) == {
        "category": {item: name for name in AISLES for item in AISLES[name]}
    }
    nodes = {
        label(node): node for node in parts(links_drawing(model, shown_links(model)).svg, "name").values()
    }
    sizes = [
        int(nodes[item].find(".//{*}text").get("font-size")) for item in sorted(nodes, key=model.supports.get)
    ]
    assert sizes == sorted(sizes)
    assert sizes[0] < sizes[-1]
    tints = {item: node.find(".//{*}rect").get("fill") for item, node in nodes.items()}
    for first, second in combinations(tints, 2):
        assert (tints[first] == tints[second]) == (first.split()[0] == second.split()[0])


def test_a_report_lists_the_ticked_clusters():
    found = clusters(shop())
    assert ticked_clusters(found, found[1].itemsets) == [found[1]]
    assert not ticked_clusters(found, found[1].itemsets[1:])
    assert "The 1 ticked of 4 clusters" in html_report(shop(), "Shop", found[1].itemsets, ["selection"])


def test_the_command_writes_the_clusters_with_and_without_the_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sales().to_csv("sales.csv", index=False)
    assert not run(["fit", "sales.csv", "--method", "direct", "--model", "m.json", "--clusters", "with.json"])
    assert not run(["export", "m.json", "--clusters", "without.json"])
    counted, bare = (json.loads((tmp_path / name).read_text()) for name in ("with.json", "without.json"))
    assert bare == [
        {"name": one.name, "items": list(one.items), "bits": one.bits} for one in clusters(shop())
    ]
    assert list(counted[0]) == ["name", "items", "bits", "baskets", "baskets_with_any", "value"]


def test_a_wide_table_opens_on_the_map_of_its_columns_whichever_way_they_are_linked():
    random, columns = np.random.default_rng(0), {}
    for theme in range(9):
        level = random.integers(3, size=300)
        for question in range(6):
            answers = np.where(random.random(300) < 0.8, level, random.integers(3, size=300))
            columns[f"theme {theme} question {question}"] = answers if question % 2 else 2 - answers
    model = packcore.fit(pd.DataFrame(columns) + 1, method="direct")
    found = clusters(model)
    assert sorted(sorted(cluster.items) for cluster in found) == np.reshape(list(columns), (9, 6)).tolist()
    assert opens_on_map(model, shown_links(model), found)
    assert not opens_on_map(model, shown_links(model)[:5], found)
    assert "9 clusters of columns" in map_drawing(model, shown_links(model), found).svg

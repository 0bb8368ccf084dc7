import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import packcore
from packcore.data.condition import count, rows_of
from packcore.errors import PackcoreError, TooLargeError
from packcore.findings.links import shown_links
from packcore.model.links import names_in, neighbourhood, obvious_bits, richest_trees, trees_of
from packcore.model.stability import Stability
from packcore.report.graphs.arrangement import arranged
from packcore.report.graphs.boxes import (
    _against_chance,
    leaves_below,
    readable_depth,
    shown_nodes,
    tree_boxes,
)
from packcore.report.graphs.layout import to_svg
from packcore.report.graphs.links import Scope, in_drawing_order, links_drawing, readable_count
from packcore.report.graphs.trees import tree_drawing
from packcore.report.tables.browsing import selection_table
from packcore.report.tables.links import cross_table
from packcore.report.text import style
from packcore.report.text.sentences import leaf_phrase
from packcore.stats.count import Count
from tests.made_up import linked_baskets
from tests.report.made_models import deep_ladder, ladder, sample_model

TOOLTIP = "{http://www.w3.org/1999/xlink}title"
both_kinds = pytest.mark.parametrize("method", ["direct", "greedy"])


def parts(svg, kind):
    groups = ElementTree.fromstring(svg).findall(".//{*}g")
    return {group.get("id"): group for group in groups if kind in group.get("class", "").split()}


def label(part):
    return " ".join(text.text for text in part.findall(".//{*}text"))


def bars(part):
    return [float(rect.get("width")) for rect in part.findall(".//{*}rect[@class='bar']")]


def graph(model, most=None):
    return links_drawing(model, shown_links(model), most)


@both_kinds
def test_a_leaf_has_its_test_and_a_bar_of_its_values_and_a_branch_is_as_wide_as_its_rows(method):
    model = sample_model("penguins", method)
    for tree in (tree for tree in model.trees.values() if tree.sources):
        svg = tree_drawing(model, tree).svg
        drawn, stubs = parts(svg, "leaf"), parts(svg, "stub")
        assert len(drawn) + len(stubs) == len(tree.leaves)
        for leaf in tree.leaves:
            if leaf.is_stub:
                source, rows = tree.nodes[tree.stubs[leaf.node]].source, count(model.data, leaf.when)
                assert label(stubs[f"n{leaf.node}"]).startswith(f"{source} is blank: {rows} row")
                continue
            part = drawn[f"n{leaf.node}"]
            assert label(part).startswith(f"{leaf.tests[-1].field(model.schema).name} is ")
            answered = count(model.data, leaf.when_answered)
            assert (f"of {answered} row" if answered else f"no answer in {leaf.rows} row") in label(part)
            shares = [rows / leaf.answered for rows in tree.table(leaf.node) if rows]
            assert [width / sum(bars(part)) for width in bars(part)] == pytest.approx(shares, abs=0.005)
        edges = sorted(parts(svg, "edge").items(), key=lambda edge: tree.nodes[int(edge[0][1:])].rows)
        widths = [float(edge.find("{*}path").get("stroke-width")) for _, edge in edges]
        assert widths == sorted(widths)


@both_kinds
def test_no_box_of_a_tree_covers_another(method):
    for model in (sample_model(name, method) for name in ("penguins", "tic_tac_toe")):
        for tree in model.trees.values():
            boxes = (
                part.find(".//{*}rect") for part in parts(tree_drawing(model, tree).svg, "node").values()
            )
            frames = [[float(box.get(side)) for side in ("x", "y", "width", "height")] for box in boxes]
            for (x, y, width, height), (u, v, across, down) in combinations(frames, 2):
                assert x + width <= u or u + across <= x or y + height <= v or v + down <= y


@both_kinds
def test_a_pair_is_one_story_in_its_tree_its_link_and_its_itemset(method):
    model = sample_model("shop_baskets", method)
    link = next(link for link in shown_links(model) if link.place == 0 and not link.is_of_size)
    ((seen, expected),) = selection_table(model, [link.ends])[["Support", "By chance"]].to_numpy()
    branch = parts(tree_drawing(model, model.trees[link.target], depth=1).svg, "node")["n1"]
    assert re.search(rf"has {link.source} {seen:,.0f} of .* {expected:,.0f} by chance", label(branch))
    assert bars(branch)[0] / bars(branch)[1] == pytest.approx(seen / expected, rel=0.02)
    tint = style.TOGETHER if seen > expected else style.APART
    cell = rf'{tint}\w\w" title="{expected:,.0f} by chance">{seen:,.0f}<'
    assert re.search(cell, cross_table(model, model.data, link))


def test_a_deep_tree_folds_and_unfolds_along_a_path():
    model = deep_ladder(45)
    tree = model.trees["a00"]
    assert readable_depth(tree, most_ends=8) == 7
    (folded,) = parts(tree_drawing(model, tree, depth=3).svg, "folded").values()
    assert label(folded).endswith("+43 leaves")
    path = tree.path_to(tree.leaves[20].node)
    assert [tree.nodes[place].source for place in path[:-1]] == [name for name, _ in tree.leaves[20].path]
    shown = shown_nodes(tree, 3, unfolded=path[:-1])
    assert path[-1] in shown
    assert sum(leaves_below(tree)[place] for place, branched in shown.items() if not branched) == 46


@both_kinds
def test_the_graph_has_a_node_a_column_and_its_links_hold_all_bits_but_the_obvious(method):
    model = sample_model("penguins", method)
    links, svg = shown_links(model), graph(model).svg
    every = [*links, *shown_links(model, "blanks")]
    assert sum(link.bits for link in every) == pytest.approx(model.saved_bits - obvious_bits(model))
    names = [label(part) for part in parts(svg, "node").values()]
    assert len(set(names)) == len(names) > 4
    assert set(names) <= {column.name for column in model.schema.columns}
    edges = parts(svg, "edge")
    widths = [float(edges[f"e{at}"].find(".//{*}path").get("stroke-width", 1)) for at in range(len(links))]
    assert widths == sorted(widths, reverse=True) != sorted(widths)
    for saved in (graph(model, 3).svg, graph(model, 3).dot):
        assert f"The 3 strongest of {len(links)} links" in saved
        assert "An arrow is no cause" in saved


@both_kinds
def test_links_of_items_are_coloured_by_their_counts(method):
    model = sample_model("shop_baskets", method)
    edges, links = parts(graph(model).svg, "edge"), shown_links(model)
    colours = {
        frozenset(link.ends): edges[f"e{at}"].find(".//{*}path").get("stroke")
        for at, link in enumerate(links)
    }
    assert colours[frozenset(["bread", "butter"])] == style.TOGETHER
    assert colours[frozenset(["oat milk", "whole milk"])] == style.APART


def test_a_graph_starts_with_as_many_links_as_fit_a_slide_and_is_never_taller():
    hub = ladder([f"a name of some length {number}" for number in range(41)])
    most = readable_count(hub, shown_links(hub))
    sizes = [
        [float(side) for side in ElementTree.fromstring(graph(hub, links).svg).get("viewBox").split()[2:]]
        for links in (1, most, 40)
    ]
    assert [width / height for width, height in sizes] == pytest.approx([16 / 9] * 3, abs=0.01)
    assert most > 10
    assert sizes[1][0] < 920 < sizes[2][0]
    chain = sample_model("toy_chain", "direct")
    assert readable_count(chain, shown_links(chain)) == len(shown_links(chain))


def test_no_name_covers_another_in_a_tangle():
    edges = [(source, target) for source, target in combinations(range(30), 2) if (source * target) % 7 == 1]
    centres = arranged([(90, 24)] * 30, edges + [(0, box) for box in range(1, 30)], 60).centres
    for first, second in combinations(centres.values(), 2):
        assert (abs(first - second) > (90, 24)).any()


@both_kinds
def test_ordered_and_yes_no_columns_show_whether_they_rise_together_also_without_the_data(method):
    random = np.random.default_rng(0)
    level = random.integers(1, 6, 900)

    def noisy(values):
        return np.where(random.random(900) < 0.8, values, random.permutation(values))

    table = {
        "level": level,
        "up": noisy(level),
        "down": noisy(6 - level),
        "bowl": noisy(abs(level - 3) + 1),
        "vote": np.where(random.random(900) < 0.1, "?", noisy(np.where(level < 3, "y", "n"))),
        "colour": noisy(np.array(["red", "blue", "pink", "grey", "teal"])[level - 1]),
    }
    model = packcore.fit(pd.DataFrame(table), method=method)
    for shown in (model, packcore.load(model.to_json())):
        trends = {
            ({*link.ends} - {"level"}).pop(): link.trend
            for link in shown_links(shown)
            if "level" in link.ends
        }
        assert trends == {"up": 1, "down": -1, "bowl": 0, "vote": -1, "colour": 0}
    for saved in (graph(model).svg, to_svg(graph(model).dot)):
        written = label(ElementTree.fromstring(saved))
        assert all(words in written for words in ("rise together", "one rises, the other falls"))


def test_the_title_says_which_links_are_drawn():
    model = sample_model("penguins", "direct")
    links = in_drawing_order(neighbourhood(shown_links(model), "sex", 2), "sex")
    own = sum("sex" in link.ends for link in links)
    title = f"{own} links around sex, and the 2 strongest of {len(links) - own} links of its neighbours"
    assert title in links_drawing(model, links, own + 2, Scope(around="sex")).dot
    assert [link.bits for link in links[own:]] == sorted((link.bits for link in links[own:]), reverse=True)


def test_a_shaky_link_is_dashed_and_an_unsure_direction_has_a_hollow_head():
    model = sample_model("penguins", "direct")
    sure, shaky, unsure = (link.arrow for link in shown_links(model)[:3])
    refits = {sure: 20, shaky: 10, unsure: 11, unsure.turned(): 9}
    drawing = graph(replace(model, stability=Stability(20, 0, refits)), 3)
    looks = [
        (edge.find(".//{*}path").get("stroke-dasharray") != "none", edge.find(".//{*}polygon").get("class"))
        for edge in parts(drawing.svg, "edge").values()
    ]
    assert looks == [(False, "filled"), (True, "filled"), (False, "hollow")]
    assert [("dashed" in line, "onormal" in line) for line in drawing.dot.splitlines() if "->" in line] == [
        (False, False),
        (True, False),
        (False, True),
    ]
    for saved in (drawing.svg, to_svg(drawing.dot)):
        written = label(ElementTree.fromstring(saved))
        assert "shaky: in under 90% of 20 refits" in written
        assert "direction unsure" in written


def test_a_graph_without_links_says_so():
    assert "0 links" in graph(sample_model("toy_independent")).svg


@both_kinds
def test_a_column_has_its_own_trees_and_the_richest_come_first(method):
    model = sample_model("penguins", method)
    links = shown_links(model)
    for column in names_in(links):
        own = trees_of(model, links, column)
        assert {name.split("=")[0] for name in own} == {column}
    tested = [
        len({name.split("=")[0] for name in model.trees[target].sources} - {target.split("=")[0]})
        for target in richest_trees(links)
    ]
    assert tested == sorted(tested, reverse=True)


def test_a_neighbourhood_grows_by_steps_in_both_directions():
    links = shown_links(sample_model("shop_baskets"))
    near, wider = (neighbourhood(links, "butter", steps) for steps in (1, 2))
    assert set(names_in(near)) == {"butter", "bread", "margarine"}
    assert all("butter" in link.ends for link in near)
    assert wider[: len(near)] == near
    assert {"bread", "margarine"} in [set(link.ends) for link in wider]


_PIECES = [
    "\\",
    "\\N",
    "\\l",
    "\\n",
    '"',
    "<",
    ">",
    "&",
    "&amp;",
    "&#65;",
    "{",
    "|",
    "--",
    ":",
    "=",
    "牛",
    "é",
    "x",
]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(_PIECES), min_size=1, max_size=4).map("".join))
@example("<b>x</b>")
@example('a "b" \\ c')
@example("=SUM(A1)")
def test_names_reach_labels_and_tooltips_as_typed(name):
    model = ladder(["target", name])
    source = parts(graph(model).svg, "node")["n0"]
    assert label(source) == source.find(".//{*}a").get(TOOLTIP) == name
    tree = packcore.draw(model, "target")
    for svg in (tree.svg, to_svg(tree.dot)):
        assert label(parts(svg, "node")["n1"]).startswith(f"has {name} ")


def test_names_that_svg_cannot_hold_or_fit_are_marked():
    model = ladder(["target", "bell\x07\nline", "long " * 5000])
    labels = sorted(label(part) for part in parts(graph(model).svg, "node").values())
    assert labels[0] == "bell\ufffd line"
    assert labels[1].endswith("…")


def test_layout_serves_several_threads_and_outlives_a_bad_or_endless_graph():
    with pytest.raises(PackcoreError, match="could not be laid out"):
        to_svg("digraph { -> }")
    tangle = "".join(f"{source}->{target};" for source in range(150) for target in range(source))
    with pytest.raises(TooLargeError, match="fewer links"):
        to_svg(f"digraph {{{tangle}}}", seconds=0.2)
    with ThreadPoolExecutor(4) as pool:
        drawn = pool.map(
            lambda number: label(parts(to_svg(f"digraph {{ {number} }}"), "node")["node1"]), range(12)
        )
    assert list(drawn) == [str(number) for number in range(12)]


def test_siblings_report_one_value_so_that_they_can_be_compared():
    model, differing = sample_model("penguins", "direct"), 0
    for tree in model.trees.values():
        boxes = tree_boxes(model, tree, None, ())
        for branches in tree.branches.values():
            reported = {boxes[place].bars[0].words.split(": ")[0] for place in branches if boxes[place].bars}
            assert len(reported) <= 1
            differing += len({tree.standing_out(place) for place in branches}) > 1
    assert differing


def test_the_leaves_of_a_number_report_a_cut_that_recounts():
    model = sample_model("penguins", "direct")
    tree, masses = model.trees["body_mass_g"], model.data.cells["body_mass_g"].numbers
    boxes = tree_boxes(model, tree, None, ())
    pair = next(branches for branches in tree.branches.values() if all(boxes[at].bars for at in branches))
    for place in pair:
        cut, share = re.match(r"(\d+) or more: ([\d.]+)%", boxes[place].bars[0].words).groups()
        own = masses[rows_of(model.data, tree.when(place))]
        assert float(share) == pytest.approx(100 * (own[own > 0] >= int(cut)).mean(), abs=0.5)


def test_an_items_bars_share_a_scale_and_a_count_like_chances_is_not_called_rarer():
    model = packcore.fit(linked_baskets(1), "direct")
    for tree in (tree for tree in model.trees.values() if tree.sources):
        boxes = tree_boxes(model, tree, None, ())
        bars = {leaf: boxes[leaf.node].bars[0].parts[0] for leaf in tree.leaves}
        scales = [length / leaf.probability for leaf, (_, length) in bars.items() if leaf.ones]
        assert scales == pytest.approx([scales[0]] * len(scales))
        assert max(bar.parts[0][1] for box in boxes.values() for bar in box.bars) == pytest.approx(1)
    colours = [_against_chance(Count(hits, 45, 3.4), 0.5)[0].parts[0][0] for hits in (3, 12)]
    assert colours == [style.ACCENT, style.TOGETHER]
    assert _against_chance(Count(3, 45, 12), 0.5)[0].parts[0][0] == style.APART


def test_a_leafs_sentence_counts_a_long_list_of_values():
    towns = [f"town {first}{second}" for first in "abcdef" for second in "abcdef"]
    rows = [(town, "coast" if number % 2 else "hills") for number, town in enumerate(towns)] * 30
    model = packcore.fit(pd.DataFrame(rows, columns=["town", "land"]), "direct", outcome="land")
    sentence = "".join(leaf_phrase(model, model.trees["land"].leaves[0]))
    assert (sentence.count("town "), "or 14 other values" in sentence) == (5, True)

from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from packcore.analysis.links import attribute_links, column_links, neighbourhood, subjects
from packcore.errors import PackcoreError, TooLargeError
from packcore.report.graphs.dot import column_dot, dependency_dot, graph_nodes, tree_dot
from packcore.report.graphs.folding import leaves_below, path_to, readable_depth, shown_nodes
from packcore.report.graphs.layout import to_svg
from packcore.report.text import style
from tests.report.made_models import deep_ladder, ladder, sample_model

TOOLTIP = "{http://www.w3.org/1999/xlink}title"


def parts(dot, kind):
    groups = ElementTree.fromstring(to_svg(dot)).findall(".//{*}g")
    return [group for group in groups if kind in group.get("class", "").split()]


def label(part):
    return " ".join(text.text for text in part.findall(".//{*}text"))


def test_a_tree_draws_its_leaves_by_probability_and_its_branches_by_rows():
    model = sample_model("tic_tac_toe")
    tree = max(model.trees.values(), key=lambda tree: len(tree.leaves))
    dot = tree_dot(model, tree.target)
    drawn = {part.get("id"): part for part in parts(dot, "leaf")}
    assert len(drawn) == len(tree.leaves)
    for leaf in tree.leaves:
        assert label(drawn[f"n{leaf.node}"]).endswith(f"of {leaf.rows}")
        assert drawn[f"n{leaf.node}"].find(".//{*}polygon").get("fill") == style.shade(leaf.probability)

    edges = {int(part.get("id")[1:]): part for part in parts(dot, "edge")}
    for present, absent in tree.branches.values():
        assert [label(edges[branch]).strip() for branch in (present, absent)] == ["yes", "no"]
    by_rows = sorted(edges, key=lambda place: tree.nodes[place].rows)
    widths = [float(edges[place].find(".//{*}path").get("stroke-width", 1)) for place in by_rows]
    assert widths == sorted(widths)
    assert widths[0] < widths[-1]


def test_a_deep_tree_folds_and_unfolds_along_a_path():
    model = deep_ladder(45)
    tree = model.trees["a00"]
    assert readable_depth(tree, most_ends=8) == 7
    (folded,) = parts(tree_dot(model, "a00", depth=3), "folded")
    assert label(folded).endswith("+43 leaves")
    path = path_to(tree, tree.leaves[20].node)
    assert [tree.nodes[place].source for place in path[:-1]] == [name for name, _ in tree.leaves[20].path]
    shown = shown_nodes(tree, 3, unfolded=path[:-1])
    assert path[-1] in shown
    assert sum(leaves_below(tree)[place] for place, branched in shown.items() if not branched) == 46


def test_links_are_coloured_by_sign_and_the_caption_says_what_is_left_out():
    model = sample_model("penguins")
    links = attribute_links(model, obvious=False)
    dot = dependency_dot(model, most=12)
    colours = [part.find(".//{*}path").get("stroke") for part in parts(dot, "edge")]
    assert sorted(colours) == sorted(style.TOGETHER if link.together else style.APART for link in links[:12])
    hidden = len(attribute_links(model, obvious=True)) - len(links)
    assert f"12 strongest of {len(links)} links. Not shown: {hidden} links" in to_svg(dot)


def test_a_graph_without_links_says_so():
    assert "of 0 links" in to_svg(dependency_dot(sample_model("toy_independent")))


def test_columns_sum_the_links_of_their_values():
    model = sample_model("penguins")
    links = column_links(model, attribute_links(model, obvious=True))
    assert sum(link.bits for link in links) == pytest.approx(model.saved_bits)
    assert {label(part) for part in parts(column_dot(links), "node")} == {
        origin.column for origin in model.origins.values()
    }
    assert subjects(model)["island"] == ["island=Biscoe", "island=Dream", "island=Torgersen"]


def test_a_neighbourhood_grows_by_steps_in_both_directions():
    links = attribute_links(sample_model("shop_baskets"), obvious=True)
    near, wider = (neighbourhood(links, ["butter"], steps) for steps in (1, 2))
    assert set(graph_nodes(near)) == {"butter", "bread", "margarine"}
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


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(_PIECES), min_size=1, max_size=4).map("".join))
@example("<b>x</b>")
@example('a "b" \\ c')
@example("=SUM(A1)")
def test_names_reach_labels_and_tooltips_as_typed(name):
    model = ladder(["target", name])
    (source,) = (part for part in parts(dependency_dot(model), "node") if part.get("id") == "n0")
    assert label(source) == source.find(".//{*}a").get(TOOLTIP) == name
    assert label(parts(tree_dot(model, "target"), "split")[0]) == f"{name}?"


def test_names_that_svg_cannot_hold_or_fit_are_marked():
    model = ladder(["target", "bell\x07\nline", "long " * 5000])
    labels = sorted(label(part) for part in parts(dependency_dot(model), "node"))
    assert labels[0] == "bell\ufffd line"
    assert labels[1].endswith("…")


def test_layout_serves_several_threads_and_outlives_a_bad_or_endless_graph():
    with pytest.raises(PackcoreError, match="could not be laid out"):
        to_svg("digraph { -> }")
    tangle = "".join(f"{source}->{target};" for source in range(150) for target in range(source))
    with pytest.raises(TooLargeError, match="fewer links"):
        to_svg(f"digraph {{{tangle}}}", seconds=0.2)
    with ThreadPoolExecutor(4) as pool:
        drawn = pool.map(lambda number: label(parts(f"digraph {{ {number} }}", "node")[0]), range(12))
    assert list(drawn) == [str(number) for number in range(12)]

from xml.etree import ElementTree

import pytest

import packcore
from tests.report.made_models import deep_ladder, ladder, sample_model


def words_in(svg):
    return " ".join(
        text.text for text in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    )


def test_a_tree_and_the_graph_display_and_are_saved(tmp_path):
    model = sample_model("shop_baskets")
    tree, graph = packcore.draw(model, "butter"), packcore.draw(model, max_links=2)
    assert "What predicts butter?" in words_in(tree._repr_svg_())
    assert "The 2 strongest of" in words_in(graph._repr_svg_())
    tree.save(tmp_path / "tree.SVG")
    graph.save(str(tmp_path / "graph.dot"))
    assert (tmp_path / "tree.SVG").read_text(encoding="utf-8") == tree.svg
    assert (tmp_path / "graph.dot").read_text(encoding="utf-8").count("->") == 2


def test_a_deep_tree_is_folded_unless_a_depth_is_given():
    model = deep_ladder(43)
    assert "leaves" in packcore.draw(model, "a00").dot
    assert "leaves" not in packcore.draw(model, "a00", depth=43).dot


def test_names_stay_text_in_a_drawing():
    assert "<script>" in words_in(packcore.draw(ladder(["<script>", "b", "c"])).svg)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda model: packcore.draw(model, "buter"), "nearest are 'butter'"),
        (lambda model: packcore.draw(model, max_links=0), "max_links must be"),
        (lambda model: packcore.draw(model).save("graph.png"), ".svg, .dot"),
        (lambda model: packcore.draw(model.data), "takes a Model"),
    ],
)
def test_mistakes_are_named(call, said):
    with pytest.raises(packcore.PackcoreError, match=said):
        call(sample_model("shop_baskets"))

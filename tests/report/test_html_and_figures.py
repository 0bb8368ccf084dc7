import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest

import packcore
from packcore import findings
from packcore.report.files.html import html_report
from packcore.report.graphs import figures
from packcore.report.tables.browsing import selection_table
from packcore.report.text.labels import SECTIONS
from packcore.report.text.markup import packing_bars
from tests.report.made_models import deep_ladder, ladder, sample_model

MARKUP = ['<script>alert("x")</script>', '"><img src=x>', "a &amp; b", '<g id="n1"><title>t</title>']


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_holds_findings_and_drawings_and_loads_nothing():
    model = sample_model("penguins")
    page = Page(html_report(model, "Penguins"))
    text = "".join(page.texts)
    assert text.index(findings(model)[0].text) < text.index("An arrow is no cause")
    assert "Bits before" not in text
    assert "obvious" not in page.texts
    assert "svg" in page.tags
    assert page.attributes.isdisjoint({"src", "href", "xlink:href"})


@pytest.mark.parametrize("section", SECTIONS)
def test_the_report_has_the_chosen_section_alone(section):
    report = html_report(sample_model("shop_baskets", "direct"), "Shop", [("bread", "butter")], [section])
    assert [heading for heading in SECTIONS.values() if f"<h2>{heading}</h2>" in report] == [
        SECTIONS[section]
    ]


def test_the_report_holds_the_answers_that_it_is_given():
    penguins, shop = (sample_model(name, "direct") for name in ("penguins", "shop_baskets"))
    for model, answer in (
        (penguins, packcore.about(penguins.data, "sex")),
        (penguins, packcore.compare(penguins.data, by="island")),
        (shop, packcore.about(shop.data, "pasta")),
        (shop, packcore.about(shop.data, "bananas")),
        (shop, packcore.suggest(shop.data, [["pasta"]])),
    ):
        text = "".join(Page(html_report(model, "Report", sections=(), answers=[answer])).texts)
        assert all(said in text for said in (answer.headline, *(line.text for line in answer.lines[:3])))


def test_names_stay_text_in_the_report():
    model = ladder(MARKUP)
    page = Page(html_report(model, MARKUP[0], [tuple(MARKUP)]))
    assert set(MARKUP) <= set(page.texts)
    assert page.tags.isdisjoint({"script", "img"})


def test_the_report_lists_every_selected_itemset():
    model = sample_model("toy_independent")
    page = Page(html_report(model, "Report", [model.attributes[:2], (model.attributes[2], "left out")]))
    assert {*model.attributes[:3], "left out"} <= set(page.texts)
    assert any("does not know: 1 itemset" in text for text in page.texts)


@pytest.mark.parametrize(
    ("model", "said"),
    [
        (lambda: sample_model("toy_independent"), "nothing is saved"),
        (lambda: replace(sample_model("shop_baskets"), data=None), "smallest of"),
        (lambda: replace(sample_model("shop_baskets"), data=None), "Adding the data"),
        (lambda: sample_model("toy_independent"), "Nothing goes together"),
        (lambda: deep_ladder(43), "only those of up to 3 items are listed"),
    ],
)
def test_the_report_says_what_it_cannot_show(model, said):
    assert said in html_report(model(), "Report", sections=SECTIONS)


def test_names_stay_text_and_stay_apart_in_charts():
    names = ["<b>x</b>", "2020-01-01", "long " * 9 + "one", "long " * 9 + "two"]
    figure = figures.frequent_items_figure(dict(zip(names, (4, 3, 2, 1), strict=True)), most=4)
    assert figure.layout.yaxis.ticktext[0] == figure.data[0].hovertext[0] == "&lt;b&gt;x&lt;/b&gt;"
    assert figure.data[0].y == (0, 1, 2, 3)


def test_the_bars_add_up_to_the_models_bits():
    model = sample_model("penguins")
    widths = [float(width) for width in re.findall(r"width: ([\d.]+)%", packing_bars(model))]
    shares = [100 * bits / model.baseline_bits for bits in (model.data_bits, model.model_bits)]
    assert widths == pytest.approx([100, *shares], abs=0.005)


def test_the_plot_marks_the_selected_itemsets():
    itemsets = [("bread", "butter"), ("pasta", "tomato sauce")]
    figure = figures.lift_figure(selection_table(sample_model("shop_baskets"), itemsets), {itemsets[1]})
    assert list(figure.data[0].marker.color) == [0, 1]

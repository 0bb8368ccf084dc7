"""The paths through the app that need a real browser."""

import io
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import packcore
from packcore.cli import run
from packcore.read.samples import FOLDER
from packcore.ui import cookies
from tests.made_up import staff
from tests.reference import reference_file
from tests.ui import driver

PENGUINS = FOLDER / "penguins.csv"
ODD_NAMES = [
    "=SUM(A1)",
    "<b>x</b>",
    'a "b" \\ c \\N',
    "牛乳",
    "![i](/nothing.png) **y** $z$",
    "&lt; :red[r] :+1: a -> b www.example.com",
]


def chips(row):
    return row.locator(".chip").all_inner_texts()


def tick(visitor, row, selected):
    row.locator("input").check()
    expect(visitor.menu_link("Export")).to_contain_text(f"({selected})")


def test_upload_graph_leaf_tick_and_download(visitor, shop):
    visitor.open(shop)
    expect(visitor.main).to_contain_text("2,000 transactions and 6 attributes")
    visitor.go("Dependencies")
    frame = pd.read_csv(shop)
    visitor.main.get_by_role("button", name=re.compile("(tea and coffee|coffee and tea): stay")).press(
        "Enter"
    )
    expect(visitor.page.locator(".st-key-link")).to_contain_text(re.compile("with (tea|coffee), none has"))
    counts = pd.crosstab(frame.tea, frame.coffee).to_numpy().ravel()
    assert sorted(visitor.main.locator(".cross td").all_inner_texts()) == sorted(f"{n:,}" for n in counts)
    visitor.nodes("name").filter(has_text="jam").click()
    visitor.arrive("Trees")
    expect(visitor.main.locator(".canvas")).to_contain_text("What predicts jam?")

    both = frame[(frame.bread == 1) & (frame.butter == 1)]
    for leaf in (visitor.nodes("leaf").last, visitor.nodes("leaf").filter(has_text=f"of {len(both):,}")):
        leaf.click()
        expect(leaf).to_have_class(re.compile(r"\blit\b"))
    expect(visitor.main.locator(".edge.lit")).to_have_count(2)
    expect(visitor.page.locator(".st-key-rule")).to_contain_text(f"Of the {len(both):,} rows")
    family = visitor.rows("The leaf's itemsets")
    expect(family).to_have_count(2)
    tick(visitor, family.first, 1)
    tick(visitor, family.last, 2)

    visitor.go("Export")
    visitor.more("Selected itemsets")
    itemsets = json.loads(visitor.download("selection-json"))
    assert [(itemset["items"], itemset["support"]) for itemset in itemsets] == [
        (["bread", "butter", "jam"], both.jam.sum()),
        (["bread", "butter"], len(both)),
    ]
    table = pd.read_csv(io.BytesIO(visitor.download("selection-csv")))
    assert table["frequency"].tolist() == [both.jam.sum() / 2000, len(both) / 2000]
    visitor.more("Feature matrix")
    features = pd.read_csv(io.BytesIO(visitor.download("features-csv")))
    assert features["transaction"].tolist() == frame.order_id.tolist()
    assert features["bread + butter"].tolist() == (frame.bread & frame.butter).tolist()

    page = visitor.download("report-html").decode()
    assert re.findall("<h2>(.*?)</h2>", page)[:3] == ["Selection", "Dependencies", "Trees"]
    assert re.findall(r">What predicts (\w+)", page) == ["jam"]
    expect(visitor.main.locator("code").last).to_have_text("packcore fit shop.csv --method direct")


def test_a_sample_gives_findings_in_one_click_and_each_leads_to_its_evidence(visitor):
    visitor.visit()
    for picture in visitor.main.locator("img.picture").nth(0), visitor.main.locator("img.picture").nth(1):
        expect(picture).to_be_in_viewport(ratio=0.99)
        assert picture.evaluate("async image => (await image.decode(), image.naturalWidth)") > 0
    visitor.button("Palmer penguins").click()
    finding = visitor.rows("Findings").filter(has_text="When body_mass_g is below 3720").first
    expect(finding).to_contain_text("sex is female in 93 of 113 rows")
    finding.locator("input").check()
    expect(visitor.menu_link("Export")).to_contain_text("(")
    finding.click()
    visitor.arrive("Findings")
    expect(visitor.rows("The counts").first).to_contain_text("Rows where body_mass_g is below 3720")
    visitor.tab("Trees")
    visitor.rows("The links behind it").first.click()
    visitor.arrive("Trees")

    visitor.more("Leaves of all trees")
    leaf = visitor.rows("All leaves").nth(3)
    when, rows = re.match(r"(When .*), .* (\d+ rows)", leaf.locator("td").first.inner_text()).groups()
    leaf.click()
    expect(visitor.page.locator(".st-key-rule")).to_contain_text(re.compile(f"{re.escape(when)}, .* {rows}"))


def test_mushrooms_show_odor_and_edibility_without_a_further_click(visitor):
    visitor.open(reference_file("inputs/mushrooms.csv"))
    visitor.button("See what was found").click()
    # It holds with next to no exception, which puts it among the definitions.
    findings = visitor.rows("Findings").or_(visitor.rows("Definitions"))
    expect(findings.filter(has_text=re.compile("odor is.*, type is")).first).to_be_visible()
    for sentence in findings.all_inner_texts():
        assert len(set(re.findall(r"(\w+) is ", sentence))) > 1


def test_the_selection_survives_sorting_filtering_pages_and_a_reload(visitor):
    visitor.open(PENGUINS)
    visitor.go("Itemsets")
    rows = visitor.rows("Itemsets")
    expect(rows).to_have_count(30)
    chosen = [chips(rows.nth(place)) for place in range(3)]
    # All three at once, before the server can answer the first.
    rows.locator("input").evaluate_all("boxes => boxes.slice(0, 3).forEach(box => box.click())")
    expect(visitor.menu_link("Export")).to_contain_text("(3)")

    for order in ("descending", "ascending"):
        visitor.table("Itemsets").get_by_role("button", name="Excess").click()
        expect(visitor.table("Itemsets").locator(f"[aria-sort={order}]")).to_have_text("Excess")
    expect(rows.locator("input:checked")).to_have_count(0)
    chosen.append(chips(rows.first))
    tick(visitor, rows.first, 4)
    visitor.choose("With", chosen[0][0])
    visitor.page.keyboard.press("Escape")
    expect(rows.filter(has_not_text=chosen[0][0])).to_have_count(0)
    expect(visitor.menu_link("Export")).to_contain_text("(4)")

    visitor.go("Methods")
    visitor.main.get_by_text("GreedyPack", exact=True).click()
    visitor.settle()
    visitor.button("Run").click()
    expect(visitor.page.locator(".st-key-latest-run")).to_contain_text("Run 2")
    visitor.page.reload()
    visitor.arrive("Methods")
    visitor.more("Compare")
    visitor.rows("Runs").first.click()
    expect(visitor.rows("Runs").first).to_have_attribute("aria-current", "true")
    visitor.button("Save the differences").click()
    assert {one["only_in"] for one in json.loads(visitor.download("save-differences-json"))} == {
        "Run 1",
        "Run 2",
    }
    visitor.visit("selection")
    expect(visitor.rows("Itemsets")).to_have_count(4)
    assert [chips(row) for row in visitor.rows("Itemsets").all()] == chosen
    expect(visitor.main.get_by_role("combobox", name="Run shown")).to_have_value("Run 1: Direct")


def test_a_rule_leads_to_its_rows_its_itemset_and_a_file(visitor, shop):
    visitor.open(shop)
    visitor.go("Ask")
    visitor.choose("Item or column", "jam")
    visitor.rows("Its partners").first.wait_for()
    visitor.page.reload()
    visitor.rows("Its partners").first.wait_for()
    expect(visitor.main.get_by_role("combobox", name="Item or column")).to_have_value("jam")
    visitor.more()
    rules, frame = visitor.rows("Rules"), pd.read_csv(shop)
    both = frame[(frame.bread == 1) & (frame.butter == 1)]
    expect(rules.first).to_contain_text(re.compile(f"bread and butter.*{len(both):,}.*{both.jam.mean():.0%}"))
    expect(visitor.main).to_contain_text("AUC on unseen rows")
    expect(visitor.main).to_contain_text(f"Rows 1 to 100 of {len(both):,}")
    rules.last.click()
    expect(visitor.page.locator(".st-key-detail")).to_contain_text("Otherwise")
    tick(visitor, rules.first, 1)
    visitor.button("Save the rules").click()
    assert json.loads(visitor.download("explanation-json"))[0]["hits"] == both.jam.sum()
    visitor.visit("selection")
    expect(visitor.rows("Ticked findings")).to_contain_text(["If it has bread and butter"])
    sheets = pd.read_excel(io.BytesIO(visitor.download("workbook")), sheet_name=None, engine="calamine")
    assert sheets["Findings"][["rows", "hits"]].to_numpy().tolist() == [[len(both), both.jam.sum()]]
    assert sheets["Itemsets"]["items"].tolist() == ["bread; butter; jam"]
    visitor.rows("Ticked findings").locator("input").click()
    expect(visitor.main).to_contain_text("Nothing is selected yet")


def test_the_plot_selects_and_an_itemset_leads_to_its_rows_and_leaves(visitor, shop):
    visitor.open(shop)
    visitor.go("Itemsets")
    rows = visitor.rows("Itemsets")
    expect(rows.first).to_be_visible()
    listed, frame = rows.count(), pd.read_csv(shop)
    support = frame[chips(rows.first)].all(axis=1).sum()
    visitor.button("Save").click()
    everything = json.loads(visitor.download("family-json"))
    assert sorted(itemset["items"] for itemset in everything) == sorted(map(chips, rows.all()))
    visitor.page.keyboard.press("Escape")
    rows.first.click()
    visitor.tab("Its rows")
    expect(visitor.main).to_contain_text(f"Rows 1 to 100 of {support:,}")

    visitor.more()
    visitor.main.get_by_text("Plot", exact=True).click()
    expect(visitor.main.locator(".scatterlayer .point")).to_have_count(listed)
    visitor.settle()
    area = visitor.main.locator(".nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    visitor.page.mouse.move(box["x"] + 2, box["y"] + box["height"] - 2)
    visitor.page.mouse.down()
    visitor.page.mouse.move(box["x"] + box["width"] - 2, box["y"] + 2, steps=5)
    visitor.page.mouse.up()
    expect(visitor.menu_link("Export")).to_contain_text(f"({listed})")

    visitor.main.get_by_text("Plot", exact=True).click()
    expect(rows.locator("input:checked")).to_have_count(listed)
    visitor.tab("Its leaves")
    visitor.rows("The leaves that use the itemset").first.click()
    visitor.arrive("Trees")
    expect(visitor.rows("The leaf's itemsets").locator("input:checked").first).to_be_visible()


def test_a_tree_folds_moves_and_is_picked_by_keyboard(visitor):
    visitor.open(FOLDER / "tic_tac_toe.csv")
    visitor.go("Trees")
    visitor.more()
    depth = visitor.main.get_by_role("slider", name="Depth")
    depth.press("Home")
    expect(visitor.nodes("split")).to_have_count(1)
    visitor.nodes("folded").first.click()
    expect(visitor.nodes("split")).to_have_count(2)

    leaves = visitor.rows("The tree's leaves")
    leaves.first.focus()
    visitor.page.keyboard.press("ArrowDown")
    visitor.page.keyboard.press("Enter")
    expect(leaves.nth(1)).to_have_attribute("aria-current", "true")
    expect(leaves.nth(1)).to_be_focused()
    rows = leaves.nth(1).locator("td.figure").first.inner_text()
    expect(visitor.nodes("leaf.lit")).to_contain_text(f"of {rows}")
    visitor.more("The box's rows")
    expect(visitor.main).to_contain_text(re.compile(rf"Rows 1 to \d+ of {rows}"))

    drawing = visitor.main.locator(".canvas > svg")
    visitor.button("Fit").click()
    fitted = drawing.get_attribute("viewBox")
    visitor.button("Zoom in").click()
    zoomed = drawing.get_attribute("viewBox")
    assert float(zoomed.split()[2]) < float(fitted.split()[2])
    drawing.hover()
    visitor.page.mouse.down()
    drawing.hover(position={"x": 20, "y": 60})
    visitor.page.mouse.up()
    assert float(drawing.get_attribute("viewBox").split()[0]) > float(zoomed.split()[0])
    visitor.button("Fit").click()
    assert drawing.get_attribute("viewBox") == fitted

    visitor.button("Next").click()
    expect(visitor.main).to_contain_text("Column, 2 of")
    visitor.choose("Column", "middle centre")
    expect(visitor.main.locator(".canvas")).to_contain_text("middle centre")


def saved(visitor, file_format):
    with visitor.page.expect_download() as started:
        visitor.button(f"Save as {file_format}").click()
    return started.value.path().read_bytes()


def test_the_graph_narrows_by_strength_and_neighbourhood_and_is_saved_as_shown(visitor):
    visitor.open(PENGUINS)
    visitor.go("Dependencies")
    edges = visitor.main.locator(".canvas .edge")
    expect(edges.nth(5)).to_be_attached()
    assert visitor.nodes("name").evaluate_all(
        """nodes => nodes.every(node => [...node.querySelectorAll("text")].every(
            text => text.getBBox().width < node.querySelector("path").getBBox().width))"""
    )
    visitor.main.get_by_text("number of links").click()
    visitor.main.get_by_role("slider", name="Strongest links").press("Home")
    expect(edges).to_have_count(1)

    visitor.choose("Around", "species")
    expect(visitor.main.locator(".canvas")).to_contain_text("links around species")
    expect(visitor.rows("Links").filter(has_not_text="species")).to_have_count(0)
    svg = saved(visitor, "SVG").decode()
    assert svg.count('class="edge"') == saved(visitor, "DOT").count(b"->") == edges.count()
    picture = Image.open(io.BytesIO(saved(visitor, "PNG")))
    assert picture.width == 3 * int(re.search(r'width="(\d+)', svg)[1])
    assert {(255, 255, 255), (13, 148, 136)} <= {rgb for _, rgb in picture.convert("RGB").getcolors(2**24)}

    expect(visitor.rows("Order of the trees").first.locator("td").last).to_have_text("(none)")


@pytest.mark.parametrize("name", ["hr_attrition", "groceries"])
def test_the_graph_can_be_read_on_a_laptop_without_zooming(name, browser, server):
    visitor = driver.Visitor(browser, server, 1280, 800)
    visitor.open(reference_file(f"inputs/{name}.csv"))
    visitor.go("Dependencies")
    if name == "groceries":
        visitor.nodes("cluster").filter(has_text="flour").click()
        expect(visitor.main.locator(".canvas")).to_contain_text("in the cluster of")
        expect(visitor.rows("Links").filter(has_text="sugar").first).to_be_visible()
        visitor.main.get_by_text("All links").click()
        expect(visitor.main.locator(".canvas")).to_contain_text("stay apart")
        visitor.more()
        visitor.main.get_by_text("Together only", exact=True).click()
        visitor.main.locator(".canvas").scroll_into_view_if_needed()
        expect(visitor.main.locator(".canvas")).not_to_contain_text("stay apart")
    expect(visitor.main.locator(".canvas .edge").nth(14)).to_be_attached()
    for node in visitor.nodes("name").all():
        expect(node).to_be_in_viewport(ratio=0.999)
    pixels = "text => text.getScreenCTM().a * text.getAttribute('font-size')"
    assert visitor.nodes("name").locator("text").first.evaluate(pixels) >= 10.5
    visitor.context.close()


def test_two_visitors_run_at_once_and_see_nothing_of_each_other(visitor, new_visitor, shop):
    first, second = visitor, new_visitor()
    first.open(shop)
    second.visit("findings")
    expect(second.main).to_contain_text("No data is open yet")
    second.open(PENGUINS)

    for each in (first, second):
        each.go("Methods")
        each.main.get_by_text("Refined", exact=True).click()
        # So much effort that only Cancel ends the search.
        each.main.get_by_role("textbox", name="Effort").fill("100000")
        each.button("Run").click()
    for each, own, other in ((first, "shop", "penguins"), (second, "penguins", "shop")):
        expect(each.main).to_contain_text(f"Refined on {own}.csv")
        expect(each.main.get_by_role("figure", name="Bits falling as the search runs")).to_be_visible()
        expect(each.page.locator("body")).not_to_contain_text(other)

    first.button("Cancel").click()
    expect(first.page.locator(".st-key-latest-run")).to_contain_text(re.compile("Run 2.*stopped early"))
    second.page.reload()
    second.button("Cancel").click()
    expect(second.page.locator(".st-key-latest-run")).to_contain_text("stopped early")
    second.settle()
    second.more("Compare")
    expect(second.rows("Runs")).to_have_count(2)


def test_a_link_to_a_page_works_on_a_cold_server_that_streamlit_started(new_visitor, tmp_path):
    with driver.serve(tmp_path / "server.log", driver.STREAMLIT_RUN) as url:
        visitor = new_visitor(url)
        # This server sets no cookie. As soon as this tab has connected, another one stores its own key.
        cookie = f"{cookies.NAME}={(key := cookies.new_key())}"
        visitor.page.add_init_script(
            f"""WebSocket = class extends WebSocket {{
                send(message) {{
                    if (!document.cookie.includes("packcore")) document.cookie = "{cookie}";
                    super.send(message);
                }}
            }}"""
        )
        visitor.visit("unusual_rows")
        expect(visitor.main.get_by_role("heading", level=1)).to_have_text("Findings")
        expect(visitor.menu_link("Dependencies")).to_be_visible()
        visitor.main.get_by_role("link", name="Open a file or a sample").click()
        expect(visitor.button("Shop baskets")).to_be_visible()
        visitor.upload(FOLDER / "toy_independent.csv")
        visitor.button("See what was found").wait_for()
        assert key in [cookie["value"] for cookie in visitor.context.cookies()]
        visitor.visit()
        expect(visitor.file_box()).to_have_value("toy_independent.csv")
    assert f"URL: {url}" in (tmp_path / "server.log").read_text()


def test_names_show_as_typed_and_run_as_nothing(visitor, tmp_path):
    flips = np.random.default_rng(1).random((600, len(ODD_NAMES))) < [0.5, *[0.1] * (len(ODD_NAMES) - 1)]
    path = tmp_path / "__odd__ $x$.csv"
    pd.DataFrame(flips.cumsum(axis=1) % 2, columns=ODD_NAMES).to_csv(path, index=False)
    markup = visitor.main.locator(
        "b b, b:text-is('x'), img, .katex, [data-testid=stMarkdown] a, [data-testid=stMarkdown] span[style]"
    )

    visitor.open(path)
    expect(visitor.main).to_contain_text(path.name)
    for page, shown in (("Findings", "td.markup"), ("Itemsets", ".chip")):
        visitor.go(page)
        for name in ODD_NAMES:
            expect(visitor.main.locator(shown).filter(has_text=name[:30]).first).to_be_visible()
        expect(markup).to_have_count(0)
    visitor.go("Dependencies")
    for name in ODD_NAMES:
        expect(visitor.main.locator(".canvas").get_by_role("button", name=name, exact=True)).to_be_visible()
    visitor.go("Trees")
    for rank in range(1, len(ODD_NAMES)):
        expect(visitor.main).to_contain_text(f", {rank} of")
        visitor.settle()
        subject = visitor.main.get_by_role("combobox", name=f", {rank} of").input_value()
        assert subject in ODD_NAMES
        assert subject in visitor.page.locator(".st-key-rule").inner_text()
        expect(markup).to_have_count(0)
        visitor.button("Next").click()


def test_saying_what_one_knows_and_repeating_it_by_command(visitor, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    staff().to_csv("staff.csv", index=False)
    visitor.open(tmp_path / "staff.csv")
    for column, role in (("age", "first"), ("status", "first"), ("left", "outcome")):
        visitor.main.get_by_label(f"Role of {column}").select_option(role)
    visitor.main.get_by_label("Cuts of age").fill("30, 50")
    visitor.button("Apply").click()
    visitor.go("Dependencies")
    expect(visitor.main).to_contain_text("Told: first age and status; outcome left. That cost")
    visitor.settle()
    visitor.button("No link").click()
    expect(visitor.main).to_contain_text("no link site — team")
    visitor.settle()
    visitor.button("First and outcome").click()
    expect(visitor.button("Allow")).to_have_count(1)
    visitor.page.keyboard.press("Escape")

    visitor.go("Findings")
    for known in (1, 2):
        expect(visitor.rows("Findings").first).to_contain_text("left is yes")
        visitor.button("I know that").first.click()
        expect(visitor.main).to_contain_text(f"Known already ({known})")
        visitor.settle()
    expect(visitor.table("Findings")).not_to_contain_text("left")
    visitor.go("Trees")
    expect(visitor.main.locator(".canvas")).to_contain_text("What predicts left?")

    visitor.go("Export")
    visitor.more("Model")
    model = packcore.load(visitor.download("model-json"))
    command = shlex.split(visitor.main.locator("code").filter(has_text="packcore fit staff").inner_text())
    assert (command.count("--known"), model.schema.named["age"].cuts) == (2, (30, 50))
    assert run([*command[1:], "--model", "again.json"]) == 0
    assert packcore.load("again.json") == model

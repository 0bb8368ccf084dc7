"""Clicks whose timing or place on the screen matters, which takes a real browser."""

import json

import pytest
from playwright.sync_api import expect

from packcore.read.samples import FOLDER


@pytest.fixture
def resize(visitor):
    before = visitor.page.viewport_size
    yield lambda width, height: visitor.page.set_viewport_size({"width": width, "height": height})
    visitor.page.set_viewport_size(before)


def test_a_double_click_closes_one_file_and_that_can_be_undone(visitor, shop):
    visitor.open(shop)
    visitor.go("Start")
    visitor.upload(FOLDER / "penguins.csv")
    for pause in (0, 120):
        expect(visitor.main).to_contain_text("penguins.csv: 344 rows")
        visitor.settle()
        visitor.button("Close this file").click()
        visitor.page.wait_for_timeout(pause)
        visitor.page.mouse.down(click_count=2)
        visitor.page.mouse.up(click_count=2)
        visitor.arrive("packcore")
        expect(visitor.file_box()).to_have_value("shop.csv")
        visitor.button("Undo").click()
    expect(visitor.file_box()).to_have_value("penguins.csv")


def test_what_was_typed_runs_without_enter(visitor, shop):
    def type_and_click(field, value, button):
        visitor.settle()
        visitor.main.get_by_role("textbox", name=field).fill(value)
        visitor.button(button).click()

    visitor.open(shop)
    visitor.choose("Method", "SetPackGreedy")
    type_and_click("Min-sup, in rows", "77", "Pack it")
    expect(visitor.main.get_by_role("combobox", name="Run shown")).to_have_value(
        "Run 2: SetPackGreedy, min-sup 77"
    )
    visitor.go("Methods")
    visitor.more()
    type_and_click("Most tests on a path", "1", "Run")
    expect(visitor.page.locator(".st-key-latest-run")).to_contain_text("Run 3: Direct, max depth 1")
    visitor.tab("Min-sup sweep")
    type_and_click("Lowest min-sup, in rows", "333", "Sweep")
    expect(visitor.rows("The sweep").last.locator("td").first).to_have_text("333")


def test_a_list_takes_what_was_typed_and_the_click_after_it_counts(visitor, resize, tmp_path):
    def box(label):
        return visitor.main.locator(f'input[aria-label="{label}"]')

    def type_into(label, text, enter=True):
        visitor.settle()
        box(label).click()
        visitor.page.keyboard.type(text)
        if enter:
            visitor.page.keyboard.press("Enter")
            expect(box(label)).to_have_value("")
            visitor.page.keyboard.press("Escape")

    def read_again():
        """By a slow hand, and on a page that shifts under it."""
        x, y = visitor.main.locator("button", has_text="Read again").evaluate(
            """button => {
                button.scrollIntoView({block: "center"});
                button.addEventListener("mousedown", () => (button.style.translate = "0 60px"), {once: true});
                const {x, y} = button.getBoundingClientRect();
                return [x + 20, y + 10];
            }"""
        )
        visitor.page.mouse.click(x, y, delay=200)

    rows = (f"{('male', 'female')[n % 2]},{n % 3}x,{n % 5}x,{n % 7}x,{30 + n % 40}x" for n in range(420))
    (path := tmp_path / "calls.csv").write_text("\n".join(["sex,Day,pdays,day,code", *rows]))
    resize(1280, 3000)  # The whole page, as scrolling closes a list.
    visitor.open(path)
    tags = visitor.main.locator("[data-tag]")
    visitor.more("Filter and count")
    for _ in range(2):
        type_into("Where", "sex=male")
        expect(tags).to_have_text(["sex=male"])
    type_into("Where", "code=3")  # Thirteen conditions in the list match this loosely.
    expect(tags).to_have_text(["sex=male", "code=3"])
    visitor.page.keyboard.press("Backspace")
    type_into("Where", "pdays!=0x", enter=False)
    read_again()
    expect(visitor.main).to_contain_text("168 rows")

    visitor.button("none").click()
    visitor.main.get_by_label("Use Day", exact=True).click()
    visitor.main.get_by_label("Use day", exact=True).click(modifiers=["Shift"])
    for words in ("clear", "2x", "0x"):  # The values state an order of their own.
        visitor.main.get_by_label(f"{words} in Day", exact=True).click()
    visitor.main.get_by_label("Label of pdays").fill("Waited")
    visitor.button("Apply").click()
    expect(visitor.main).to_contain_text("168 rows and 14 attributes")
    visitor.settle()
    visitor.more("Codebook")
    saved = json.loads(visitor.download("save-codebook-json"))
    assert (saved["Day"]["order"], saved["pdays"]["label"]) == (["2x", "0x"], "Waited")

    visitor.tab("Correct the reading")
    visitor.choose("Layout", "long: a row per item")
    type_into("Key columns", "day")
    expect(tags.filter(has_text="day")).to_have_text(["day"])
    type_into("Key columns", "nothing", enter=False)
    read_again()
    expect(visitor.main.locator("[data-refusal*='is not in this list']")).to_contain_text("Key columns")
    type_into("Encoding", "latin-1", enter=False)
    visitor.page.keyboard.press("Tab")
    expect(visitor.main).to_contain_text("Not applied yet: layout, key columns, encoding")


def test_a_refusal_shows_beside_apply_and_an_unticked_item_waits_for_it(visitor, shop, resize):
    resize(1280, 800)
    visitor.open(shop)
    least = visitor.main.get_by_role("textbox", name="Drop items in fewer rows than")
    least.fill("99999")
    visitor.button("Apply").click()
    expect(visitor.main.get_by_role("alert").filter(has_text="do not work")).to_be_in_viewport(ratio=0.5)
    expect(visitor.button("Apply")).to_be_in_viewport()
    least.fill("1")
    least.press("Enter")
    expect(visitor.main).not_to_contain_text("Not applied yet")
    visitor.settle()

    grid = visitor.main.locator(".dvn-scroller").last
    grid.click(position={"x": 83, "y": 49})
    expect(visitor.main).to_contain_text("Not applied yet: 1 item")
    visitor.go("Itemsets")
    expect(visitor.main).to_contain_text("Not applied yet: 1 item")
    visitor.button("Apply").click()
    expect(visitor.main.get_by_role("combobox", name="Run shown")).to_have_value(
        "Run 2: Direct, drop items bread"
    )
    expect(visitor.main).not_to_contain_text("Not applied yet")


def test_on_a_phone_a_findings_evidence_comes_into_view(visitor, resize):
    visitor.open(FOLDER / "shop_baskets.csv")
    visitor.go("Findings")
    resize(390, 600)
    evidence = visitor.page.locator(".st-key-detail")
    expect(evidence).not_to_be_in_viewport()
    visitor.rows("Findings").nth(1).dispatch_event("click")
    expect(evidence).to_be_in_viewport()

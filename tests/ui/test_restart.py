from urllib.parse import urlsplit

from playwright.sync_api import expect

from packcore.read.samples import FOLDER
from packcore.ui import cookies
from tests.ui import driver


def key_cookies(visitor):
    held = visitor.context.cookies()
    return [(cookie["value"], cookie["httpOnly"]) for cookie in held if cookie["name"] == cookies.NAME]


def test_two_tabs_go_on_where_they_were_after_the_server_is_killed(browser, shop, tmp_path):
    log, env = tmp_path / "server.log", {"PACKCORE_DATA_DIR": str(tmp_path / "data")}
    with driver.serve(log, env=env) as url:
        idle = driver.Visitor(browser, url)
        idle.open(FOLDER / "penguins.csv")
        ((key, is_from_the_server),) = key_cookies(idle)
        assert is_from_the_server
        busy = driver.Visitor(idle.context, url)
        busy.open(shop)
        busy.go("Methods")
        busy.main.get_by_text("Refined", exact=True).first.click()
        busy.main.get_by_role("textbox", name="Effort").fill("100000")
        busy.button("Run").click()
        expect(busy.main).to_contain_text("Best so far")
        tab_before = idle.page.evaluate("sessionStorage['packcore-tab']")

    with driver.serve(log, env=env, port=urlsplit(url).port):
        expect(busy.main).to_contain_text("on shop.csv was cut off")
        expect(busy.main.get_by_role("combobox", name="Run shown")).to_have_value("Run 1: Direct")
        busy.button("Start again").click()
        # The page has each job's Cancel, and for a moment also that of the page before.
        expect(busy.main).to_contain_text("Best so far")
        expect(busy.button("Cancel")).to_have_count(1)
        busy.button("Cancel").click()
        expect(busy.main).not_to_contain_text("was cut off")

        # The tab that nobody touched has come back by itself, so its first click acts.
        idle.page.wait_for_function("before => sessionStorage['packcore-tab'] != before", arg=tab_before)
        expect(idle.file_box()).to_have_value("penguins.csv")
        idle.settle()
        idle.button("Close this file").click()
        expect(idle.main).to_contain_text("penguins.csv was closed")
        assert key_cookies(idle) == [(key, True)]
    idle.context.close()
    assert ("Traceback" in log.read_text(), idle.faults, busy.faults) == (False, [], [])

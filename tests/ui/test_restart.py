from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.ui import driver


def test_work_survives_killing_the_server(browser, shop, tmp_path):
    log, env = tmp_path / "server.log", {"PACKCORE_DATA_DIR": str(tmp_path / "data")}
    with driver.serve(log, env=env) as url:
        visitor = driver.Visitor(browser, url)
        visitor.open(shop)
        visitor.go("Itemsets")
        visitor.rows("Itemsets").first.get_by_role("checkbox").check()
        expect(visitor.menu_link("Export")).to_contain_text("(1)")
        visitor.go("Methods")
        visitor.main.get_by_text("Refined", exact=True).first.click()
        visitor.main.get_by_role("spinbutton", name="Effort").fill("100000")
        visitor.page.keyboard.press("Enter")
        visitor.settle()
        visitor.button("Run").click()
        visitor.button("Cancel").wait_for()

    with driver.serve(log, env=env, port=urlsplit(url).port):
        visitor.visit("export")
        visitor.tab("Selection")
        expect(visitor.main).to_contain_text("1 itemset selected")
        expect(visitor.main).to_contain_text("on shop.csv was cut off")
        visitor.button("Start again").click()
        visitor.button("Cancel").wait_for()
        expect(visitor.main).not_to_contain_text("was cut off")
    assert "Traceback" not in log.read_text()

    (tmp_path / "data").rename(tmp_path / "moved")
    with driver.serve(log, env={"PACKCORE_DATA_DIR": str(tmp_path / "moved")}) as visitor.url:
        visitor.visit()
        expect(visitor.menu_link("Export")).to_contain_text("(1)")
        visitor.button("Forget everything").click()
        visitor.button("Delete them all").click()
        expect(visitor.main).to_contain_text("were deleted")
        assert [path.name for path in (tmp_path / "moved").glob("workspaces/*/*")] == ["lock"]
    visitor.context.close()
    assert "Traceback" not in log.read_text()

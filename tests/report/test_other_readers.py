"""The exports, opened by programs that packcore does not read with."""

import csv
import html
import io
import json
import os
import shutil
import subprocess

import pytest

import packcore
from packcore.model.itemsets import Itemset
from packcore.report.files import exports
from tests.processes import PATIENCE_SECONDS

NAMES = ["=SUM(A1)", "<b>x</b>", 'a "b" \\ c', "牛乳", "007", "2", "10", "http://example.org/", "a -> b;"]

# SPMF puts the names of a file's @ITEM lines in the place of its patterns' ids.
SPMF_READER = """
class Reader {
    public static void main(String[] paths) throws Exception {
        var converter = new ca.pfv.spmf.tools.resultConverter.ResultConverter();
        converter.convert(paths[0], paths[0], paths[1], java.nio.charset.StandardCharsets.UTF_8);
    }
}
"""


@pytest.fixture(scope="module")
def model():
    return packcore.fit([NAMES[:5]] * 30 + [NAMES[4:]] * 20 + [NAMES[::2]] * 10)


def test_openpyxl_finds_names_as_text_and_figures_as_numbers(model):
    openpyxl = pytest.importorskip("openpyxl")
    family = model.itemsets()
    header, *rows = openpyxl.load_workbook(io.BytesIO(exports.itemsets_file(family, "xlsx"))).active.rows
    assert [cell.value for cell in header] == ["itemset", "items", "size", "support", "frequency"]
    assert {tuple(cell.data_type for cell in row) for row in rows} == {("s", "s", "n", "n", "n")}
    assert not any(cell.hyperlink for row in rows for cell in row)
    assert {row[0].value for row in rows if row[2].value == 1} == set(NAMES)
    items = csv.reader((row[1].value for row in rows), delimiter=";", skipinitialspace=True)
    found = [(tuple(names), row[3].value) for names, row in zip(items, rows, strict=True)]
    assert found == [(itemset.items, itemset.support) for itemset in family.to_list()]


def test_spmf_finds_the_itemsets_and_their_supports(model, tmp_path):
    if not (shutil.which("javac") and (jar := os.environ.get("PACKCORE_SPMF_JAR"))):
        pytest.skip("SPMF needs a JDK, and PACKCORE_SPMF_JAR to name spmf.jar")
    family = model.itemsets(occurring=True)
    (tmp_path / "in.txt").write_bytes(exports.itemsets_file(family, "txt"))
    (tmp_path / "Reader.java").write_text(SPMF_READER)
    command = ["java", "-cp", jar, "Reader.java", "in.txt", "out.txt"]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=PATIENCE_SECONDS)
    lines = (tmp_path / "out.txt").read_text(encoding="utf-8").splitlines()
    patterns = [line.split("#SUP:") for line in lines if "#SUP:" in line]
    assert [(sorted(items.split()), int(support)) for items, support in patterns] == [
        (sorted(" ".join(itemset.items).split()), itemset.support) for itemset in family.to_list()
    ]


def test_spmf_text_keeps_numeric_ids_and_lists_them_in_order():
    itemsets = [Itemset(("10", "9"), 4, 0.4), Itemset(("007", "1", "4000000000", "milk"), 2, 0.2)]
    lines = exports.itemsets_file(itemsets, "txt").decode().splitlines()
    assert lines[-2:] == ["9 10 #SUP: 4", "1 2 3 4 #SUP: 2"]
    assert {"@ITEM=1=1", "@ITEM=2=007", "@ITEM=3=4000000000", "@ITEM=4=milk"} <= set(lines)


def test_pydot_finds_the_links_and_the_branches(model):
    pydot = pytest.importorskip("pydot")
    (graph,) = pydot.graph_from_dot_data(packcore.draw(model, max_links=None).dot)
    labels = {node.get_name(): node.get("label") for node in graph.get_nodes()}

    def name(node):
        label = labels[node]
        return html.unescape(json.loads(label) if label.startswith('"') else label)

    edges = {(name(edge.get_source()), name(edge.get_destination())) for edge in graph.get_edges()}
    assert edges == {(source, target) for target, tree in model.trees.items() for source in tree.sources}
    tree = max(model.trees.values(), key=lambda tree: len(tree.leaves))
    (graph,) = pydot.graph_from_dot_data(packcore.draw(model, tree.target, depth=tree.depth).dot)
    assert len(graph.get_edges()) == len(tree.nodes) - 1 > 0

"""Draws the tree and the graph of the app's first page: `python -m sample_data.draw`."""

from pathlib import Path

from packcore.data.options import ReadOptions
from packcore.findings.links import shown_links
from packcore.read import read
from packcore.read.samples import FOLDER
from packcore.report.graphs.drawing import Drawing
from packcore.report.graphs.links import in_drawing_order, links_drawing
from packcore.report.graphs.trees import tree_drawing
from packcore.search.run import search
from packcore.search.settings import Settings
from packcore.ui.locations import GRAPH_PICTURE, TREE_PICTURE


def pictures() -> dict[Path, Drawing]:
    model = search(read(FOLDER / "penguins.csv", ReadOptions(cuts="learned")), Settings(method="direct"))
    return {
        TREE_PICTURE: tree_drawing(model, model.trees["island"]),
        GRAPH_PICTURE: links_drawing(model, in_drawing_order(shown_links(model))),
    }


if __name__ == "__main__":
    for path, drawing in pictures().items():
        drawing.save(path)

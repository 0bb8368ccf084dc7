"""Where app.py and pages/ are: in the checkout if there is one, and otherwise inside the package."""

from pathlib import Path

from packcore.read import samples

APP_FOLDER = samples.FOLDER.parent
FRONTEND = Path(__file__).with_name("frontend")


def page_file(name: str) -> str:
    return str(APP_FOLDER / "pages" / f"{name}.py")


# The first page shows these. `python -m sample_data.draw` makes them.
TREE_PICTURE, GRAPH_PICTURE = FRONTEND / "start-tree.svg", FRONTEND / "start-graph.svg"

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import packcore

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "packcore"
# A part may import itself and the parts before it.
LAYERS = [
    *("errors", "wording", "summary", "monitor", "writing", "pickles"),
    *("data", "read", "stats", "model", "search", "findings", "ask", "report"),
    *("api", "estimators", "ui", "cli"),
]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


MODULES = [path for path in sorted(PACKAGE.rglob("*.py")) if not layer_of(path).startswith("_")]


def test_imports_run_one_way():
    upward = [
        (str(path), ".".join(name))
        for path in MODULES
        for name in imports_of(path)
        if name[0] == "packcore" and name[1] not in LAYERS[: LAYERS.index(layer_of(path)) + 1]
    ]
    assert upward == []


def test_no_files_import_each_other_in_a_cycle_even_inside_functions():
    known = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in MODULES
    }

    def module_of(name):
        return ".".join(name) if ".".join(name) in known else ".".join(name[:-1])

    graph = {module: set(map(module_of, imports_of(path))) & set(known) for module, path in known.items()}
    assert "packcore.model.tree" in graph["packcore.model.model"]
    TopologicalSorter(graph).prepare()


@pytest.mark.parametrize(("library", "layer"), [("streamlit", "ui"), ("numba", "search")])
def test_one_layer_alone_imports(library, layer):
    assert {layer_of(path) for path in MODULES if any(name[0] == library for name in imports_of(path))} == {
        layer
    }


def test_the_command_line_starts_without_the_heavy_libraries():
    code = "import sys, packcore.cli.arguments; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert not {"numba", "pandas", "plotly", "scipy", "sklearn", "streamlit"} & set(loaded.stdout.split())


def test_a_subpackage_does_not_hide_the_function_of_its_name():
    code = (
        "import packcore.read.pipeline, packcore.findings.find; from packcore import read; "
        "print(read.__module__, packcore.findings.__module__)"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["packcore.api", "packcore.api"]


def test_the_released_names_stay():
    classes = (
        "Dataset Model PackClassifier PackDensity PackcoreError PackcoreNotice ReadOptions TooLargeError"
    )
    functions = "about classify compare draw explain findings fit load read score suggest"
    for name in f"{classes} {functions}".split():
        assert name in packcore.__all__
        assert callable(getattr(packcore, name))

import ast
import inspect
import json
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import packcore
from packcore.model.links import dependencies
from packcore.read.detect.profile import Profile
from packcore.report.files.exports import rules_file
from packcore.report.tables.browsing import selection_table
from packcore.report.tables.leaves import every_leaf
from tests.stats.test_chance import uneven_baskets

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "packcore"
# A part may import itself and the parts before it.
LAYERS = [
    *("errors", "wording", "summary", "monitor", "writing", "pickles"),
    *("data", "read", "stats", "model", "search", "findings", "ask", "report"),
    *("api", "estimators", "ui", "cli"),
]


@cache
def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def imports_of(path):
    for node in nodes_of(path):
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


def files_with(test):
    """The files in which some node of the syntax tree passes the test."""
    return {path.relative_to(PACKAGE).as_posix() for path in MODULES if any(map(test, nodes_of(path)))}


def is_text(node, text):
    return isinstance(node, ast.Constant) and node.value == text


def is_attribute(node, *names):
    return isinstance(node, ast.Attribute) and node.attr in names


def test_only_the_condition_knows_its_json():
    assert files_with(lambda node: is_text(node, "any_of")) == {"data/condition.py"}


def test_only_the_schema_draws_a_conclusion_from_what_rows_are_called():
    def compares_the_noun(node):
        sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
        return any(is_attribute(side, "noun") or getattr(side, "id", "") == "noun" for side in sides)

    assert files_with(compares_the_noun) == {"data/schema.py"}


def test_nobody_splits_an_attribute_name_into_its_column_and_value():
    def splits_at_an_equals_sign(node):
        splitters = ("split", "rsplit", "partition", "rpartition", "index", "rindex", "find", "rfind")
        is_split = isinstance(node, ast.Call) and is_attribute(node.func, *splitters)
        return is_split and any(is_text(argument, "=") for argument in node.args)

    # These two split a flag such as `--port=80`, and a cell of Orange's such as `tea=2`.
    assert files_with(splits_at_an_equals_sign) == {"cli/__init__.py", "data/cells.py"}


def test_encoding_detects_nothing():
    encoding = [path for path in MODULES if path.parent == PACKAGE / "read" / "encode"]
    imported = {".".join(name[:4]) for path in encoding for name in imports_of(path) if name[1:2] == ["read"]}
    guessing = ("packcore.read.detect", "packcore.read.layouts", "packcore.read.formats")
    assert {name for name in imported if name.startswith(guessing)} == {"packcore.read.detect.profile"}

    of_cells = "name values known has_gaps numbers quantities strays is_numeric are_integers truths answers"
    judgements = {name for name in vars(Profile) if not name.startswith("__")} - set(of_cells.split())
    assert {"is_date", "is_called"} <= judgements
    judging = files_with(lambda node: is_attribute(node, *judgements))
    assert not {name for name in judging if name.startswith("read/encode/")}


def test_a_dataset_guesses_nothing_from_names_or_sizes():
    for names in (["size=small", "size=large"], [f"size_{number}" for number in range(30)]):
        schema = packcore.Dataset.from_matrix(np.eye(len(names)).repeat(50, axis=0), names).schema
        assert [(field.name, field.kind) for field in schema.fields] == [(name, "item") for name in names]
        assert schema.is_baskets


@pytest.mark.parametrize("method", ["greedy", "direct"])
def test_every_lift_agrees(method):
    # Large baskets hold more of everything here, so plain independence would give quite another figure.
    baskets = uneven_baskets(0, 3000, 25, 0.8)
    baskets = [[*own, *(["pen"] if "i3" in own and row % 4 else [])] for row, own in enumerate(baskets)]
    model, pair = packcore.fit(baskets, method), {"pen", "i3"}
    rules = json.loads(rules_file(model, "json"))
    (rule,) = (own for own in rules if {own["target"], *own["present"]} == pair and not own["absent"])
    (finding,) = (own for own in packcore.findings(model) if set(own.items) == pair)
    (link,) = (own for own in dependencies(model) if set(own.ends) == pair)
    (partner,) = (own for own in packcore.about(model.data, "pen").links if own.name == "i3")
    (shown,) = (
        own for own in every_leaf(model).to_dict("records") if own["mentions"] == pair and own["Lift"] > 1
    )
    lifts = [
        *(rule["lift"], rule["lift_over_chance"], rule["ones"] / rule["by_chance"], shown["Lift"]),
        *(link.evidence.count.lift, partner.hits / partner.expected),
        selection_table(model, [tuple(sorted(pair))])["Lift"][0],
    ]
    assert lifts == pytest.approx([finding.hits / finding.expected] * len(lifts), rel=1e-3)
    assert rule["confidence"] / rule["overall"] > 1.2 * rule["lift"]
    assert all((own["sign"] == "together") == (own["lift"] > 1) for own in rules)


def imported_by(layer, *sources):
    """The dotted names that a layer imports from these other layers."""
    names = (name for path in MODULES if layer_of(path) == layer for name in imports_of(path))
    return {".".join(name[1:]) for name in names if name[0] == "packcore" and name[1] in sources}


def test_the_command_line_gets_its_results_from_the_api():
    def does_work(name):
        module, _, member = f"packcore.{name}".rpartition(".")
        imported = getattr(import_module(module), member)
        return inspect.isfunction(imported) or inspect.ismodule(imported)

    of_the_engine = imported_by("cli", "read", "stats", "search", "findings", "ask")
    # Three check flags before any file is read, and one words a remark.
    allowed = {
        "search.resampling.settings_and_resampling",
        "search.settings.make_settings",
        "stats.validation.check_folds",
        "ask.answer.made_without",
    }
    assert set(filter(does_work, of_the_engine)) == allowed


def test_the_command_line_takes_nothing_from_a_display_table():
    assert not [name for name in imported_by("cli", "report") if name.startswith("report.tables")]
    # The HTML report is for people to read. The other files are for programs too.
    for path in (PACKAGE / "report" / "files").glob("*.py"):
        if path.name != "html.py":
            assert not [name for name in imports_of(path) if name[1:3] == ["report", "tables"]], path


def test_a_report_neither_searches_nor_works_out_chance_or_bits():
    assert imported_by("report", "stats", "search") == {"stats.count.Count"}

    def is_logarithm(node):
        return (getattr(node, "id", None) or getattr(node, "attr", None)) in ("log", "log2", "log10", "exp")

    assert not [name for name in files_with(is_logarithm) if name.startswith(("report/", "cli/"))]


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

"""The commands that answer one question: about, compare and suggest."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from packcore.ask import about as abouts
from packcore.ask import compare as comparing
from packcore.ask import suggest as suggesting
from packcore.ask.answer import Answer, made_without
from packcore.ask.explain.explanation import explanation_of
from packcore.ask.naming import groups_by, groups_of_files
from packcore.cli.files import check_paths, ending_of, read_input, source_of, write_made
from packcore.cli.given import inputs_of, options_of
from packcore.cli.terminal import notify, show, show_json, with_progress
from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.read import read
from packcore.read.carts import read_carts
from packcore.read.stacking import read_stacked
from packcore.report.graphs.drawing import GRAPH_FORMATS
from packcore.report.graphs.trees import tree_drawing
from packcore.wording import joined

_SHOWN = 20


def add_flags(of_about: ArgumentParser, of_compare: ArgumentParser, of_suggest: ArgumentParser) -> None:
    of_about.add_argument(
        "subject", metavar="SUBJECT", help="An item, a column, or a condition such as 'age>60'."
    )
    of_about.add_argument("--tree", type=Path, metavar="OUT", help="Draw a column's tree: .svg or .dot.")
    groups = of_compare.add_mutually_exclusive_group(required=True)
    groups.add_argument("--by", metavar="COLUMN", help="A column, or DATE:month, DATE:weekday or DATE:hour.")
    groups.add_argument("--against", metavar="OTHER", help="Tell what changed from FILE to this file.")
    of_suggest.add_argument("--carts", required=True, help="A file with the items of one cart in each line.")
    of_suggest.add_argument("--top", type=int, default=5, metavar="N", help="How many for each cart (5).")


def about(given: Namespace) -> None:
    """Say what goes with an item, or rank the columns that tell a column."""
    data = _read(given, [(given.tree, GRAPH_FORMATS)] if given.tree else [])
    found, _ = with_progress(lambda _: abouts.about(data, given.subject))
    if given.tree:
        write_made(given.tree, lambda: _tree_file(found, ending_of(given.tree)))
    _show(found, given, data.notices)
    if given.json or (question := found.question) is None:
        return
    show(*(["", found.verdict] if found.verdict else []))
    explanation, _ = with_progress(lambda _: explanation_of(question))
    notify(remark for remark in explanation.remarks if remark not in found.notices)
    if explanation.shown_rules:
        show(
            "", "As rules:", *(f"{at:>3}. {rule.text}" for at, rule in enumerate(explanation.rules, start=1))
        )


def _tree_file(found: abouts.About, ending: str) -> bytes:
    if found.model is None:
        raise PackcoreError("--tree is for a column. `packcore fit --tree` draws an item's.")
    tree = found.model.tree_of(found.subject)
    return tree_drawing(found.model, tree, remark=made_without(found.left_out)).content(ending)


def compare(given: Namespace) -> None:
    """Say which items and links differ between the groups of a column, or between two files."""
    if given.by is not None:
        data = _read(given)
        found, _ = with_progress(lambda _: comparing.compare(groups_by(data, given.by)))
    else:
        check_paths((), inputs_of(given))
        stack = read_input(read_stacked, given.file, source_of(given.against), options_of(given))
        notify((data := stack.data).notices)
        found, _ = with_progress(lambda _: comparing.compare(groups_of_files(stack)))
    _show(found, given, data.notices)


def suggest(given: Namespace) -> None:
    """Suggest items for carts, each with its reason."""
    data = _read(given)
    carts = read_input(read_carts, given.carts, data)
    found, _ = with_progress(lambda _: suggesting.suggest(data, carts, given.top))
    if given.json:
        return _show(found, given, data.notices)
    notify(found.notices)
    show(found.headline)
    for number, (cart, offers) in enumerate(zip(found.given, found.carts, strict=True), start=1):
        show("", f"Cart {number}: {joined(cart, 'and') if cart else 'empty'}")
        show(*(f"  {one.item}. {one.text}" for one in offers))
    return None


def _read(given: Namespace, outputs: Sequence[tuple[Path, Sequence[str]]] = ()) -> Dataset:
    check_paths(outputs, inputs_of(given))
    data = read_input(read, given.file, options_of(given))
    notify(data.notices)
    return data


def _show(found: Answer, given: Namespace, of_reading: Sequence[str]) -> None:
    notify(found.notices)
    if given.json:
        return show_json({**found.to_dict(), "notices": [*of_reading, *found.notices]})
    lines = [f"{number:>3}. {line}" for number, line in enumerate(found.lines[:_SHOWN], start=1)]
    if (rest := len(found.lines) - len(lines)) > 0:
        lines.append(f"And {rest:,} more. --json has them all.")
    return show(found.headline, *(["", *lines] if lines else []))

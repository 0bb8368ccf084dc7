"""The explain command."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from shlex import quote

from packcore.ask.explain.answer import answer, validated
from packcore.ask.explain.asking import ask, between
from packcore.ask.explain.explanation import Explanation
from packcore.ask.explain.question import Question
from packcore.ask.explain.validation import USUAL_FOLDS, check_folds
from packcore.cli.files import check_paths, ending_of, read_input, source_of, write_made
from packcore.cli.given import inputs_of, options_of
from packcore.cli.terminal import notify, show, show_json, with_progress
from packcore.errors import PackcoreError
from packcore.read import read
from packcore.read.stacking import read_stacked
from packcore.report.files.explanations import labels_file, rules_file
from packcore.report.files.sheets import TABLE_FORMATS


def add_flags(parser: ArgumentParser) -> None:
    question = parser.add_mutually_exclusive_group(required=True)
    about = "A column, an item, or a condition such as store=north or 'age>60'."
    question.add_argument("--target", metavar="T", help=about)
    question.add_argument("--against", metavar="OTHER", help="Explain what tells FILE from this file.")
    about = f"The number of folds ({USUAL_FOLDS})."
    parser.add_argument("--folds", type=int, default=USUAL_FOLDS, metavar="N", help=about)
    parser.add_argument("--fold-seed", type=int, default=0, metavar="N", help="Shuffles the folds (0).")
    parser.add_argument("--rules", type=Path, metavar="OUT", help="Write the rules: .csv, .xlsx or .json.")
    parser.add_argument("--predict", metavar="NEW", help="Label this file, which is read as FILE was.")
    about = "Write the class of each row of NEW, and the rule that decided it: .csv, .xlsx or .json."
    parser.add_argument("--out", type=Path, help=about)


def explain(given: Namespace) -> None:
    """Explain a column, a value or an item in a few rules, or what tells two files apart."""
    if bool(given.predict) != bool(given.out):
        raise PackcoreError(
            "--predict and --out go together: the file to label, and the file for its classes."
        )
    check_folds(given.folds, given.fold_seed)
    outputs = [(path, TABLE_FORMATS) for path in (given.rules, given.out) if path]
    check_paths(outputs, inputs_of(given))
    question = _question(given)
    notices = question.data.notices
    notify(notices)
    found, _ = with_progress(lambda _: answer(question))
    new = read_input(found.read_new, given.predict) if given.predict else None
    notify([*found.remarks, *_ways_out(found), *(new.notices if new else ())])
    if not given.json:
        _show_rules(found)
    if given.rules:
        write_made(given.rules, lambda: rules_file(found, ending_of(given.rules)))
    if new:
        write_made(given.out, lambda: labels_file(found, new, ending_of(given.out)))
    tested, _ = with_progress(lambda _: validated(found, given.folds, given.fold_seed))
    if given.json:
        show_json({**tested.to_dict(), "notices": [*notices, *tested.remarks, *(new.notices if new else ())]})
    else:
        show("", tested.verdict)


def _question(given: Namespace) -> Question:
    if given.target is not None:
        return ask(read_input(read, given.file, options_of(given)), given.target)
    return between(read_input(read_stacked, given.file, source_of(given.against), options_of(given)))


def _ways_out(found: Explanation) -> list[str]:
    data = found.question.data
    if not found.restating:
        return []
    columns = {rule.column for rule in data.reading.rules} if data.reading else set()
    flags = (
        f"{'--leave-out' if name in columns else '--drop-items'} {quote(name)}" for name in found.restating
    )
    return [f"To leave {'them' if found.restating[1:] else 'it'} out, add {' '.join(flags)}"]


def _show_rules(found: Explanation) -> None:
    show(found.headline)
    if found.shown_rules:
        show("", *(f"{number:>3}. {rule.text}" for number, rule in enumerate(found.rules, start=1)))
    sys.stdout.flush()  # Cross-validation takes five times as long, and a pipe would hold the rules back.

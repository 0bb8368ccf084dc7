"""The explain command."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from shlex import quote

from packcore.ask.explain.explanation import Explanation, explanation_of, validated
from packcore.ask.naming import target_of, target_of_files
from packcore.ask.target import USUAL_FOLDS, Target
from packcore.cli.files import check_paths, ending_of, read_input, source_of, write_made
from packcore.cli.given import inputs_of, options_of
from packcore.cli.terminal import notify, show, show_json, with_progress
from packcore.errors import PackcoreError
from packcore.read import read
from packcore.read.stacking import read_stacked
from packcore.report.files.answers import labels_file, rules_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.stats.validation import check_folds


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
    found, _ = with_progress(lambda _: explanation_of(question))
    labels = read_input(found.label, given.predict) if given.predict else None
    of_labels = labels.notices if labels else ()
    notify([*found.remarks, *_ways_out(found), *of_labels])
    if not given.json:
        _show_rules(found)
    if given.rules:
        write_made(given.rules, lambda: rules_file(found, ending_of(given.rules)))
    if labels:
        write_made(given.out, lambda: labels_file(found, labels, ending_of(given.out)))
    tested, _ = with_progress(lambda _: validated(found, given.folds, given.fold_seed))
    if given.json:
        show_json({**tested.to_dict(), "notices": [*notices, *tested.remarks, *of_labels]})
    else:
        show("", tested.verdict)


def _question(given: Namespace) -> Target:
    if given.target is not None:
        return target_of(read_input(read, given.file, options_of(given)), given.target)
    return target_of_files(read_input(read_stacked, given.file, source_of(given.against), options_of(given)))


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

"""The commands that answer a question about the data. A command's docstring is its help."""

import sys
from argparse import Namespace
from shlex import quote

from packcore import api
from packcore.ask.about import About
from packcore.ask.answer import Answer, made_without
from packcore.ask.classify import Validation
from packcore.ask.explain.explanation import Explanation
from packcore.cli.given import check_paths, ending_of, options_of, search_flags, source_of, write_made
from packcore.cli.terminal import call, notify, numbered, show, show_json, show_table
from packcore.errors import PackcoreError, warn
from packcore.report.files.answers import labels_file, rules_file
from packcore.report.files.exports import predictions_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.graphs.drawing import GRAPH_FORMATS
from packcore.report.graphs.trees import tree_drawing
from packcore.search.settings import make_settings
from packcore.stats.validation import check_folds
from packcore.wording import joined

_SHOWN_LINES = 20
# Beyond this many values, and this many values times rows, the rules take far longer than the ranking.
_FEW_VALUES, _QUICK_CELLS = 12, 1_000_000


def about(given: Namespace) -> None:
    """Say what goes with an item, or rank the columns that tell a column."""
    check_paths(given, [(given.tree, GRAPH_FORMATS)])
    found = call(api.about, source_of(given.file), given.subject, options=options_of(given))
    if given.tree:
        write_made(given.tree, lambda: _tree_file(found, ending_of(given.tree)))
    _show_answer(found, given)
    if given.json or found.question is None:
        return
    if found.verdict:
        show("", found.verdict)
    if (values := len(found.question.outcomes)) > _FEW_VALUES and values * len(
        found.question.rows
    ) > _QUICK_CELLS:
        command = f"packcore explain FILE --target {quote(given.subject)}"
        show("", f"Rules for {values:,} values in this many rows take a while. For those, run: {command}")
        return
    explanation = call(api.find_rules, found.question)
    if explanation.shown_rules:
        show("", "As rules:", *numbered(rule.text for rule in explanation.rules))


def _tree_file(found: About, ending: str) -> bytes:
    if found.model is None:
        raise PackcoreError("--tree is for a column. `packcore fit --tree` draws an item's.")
    tree = found.model.tree_of(found.subject)
    return tree_drawing(found.model, tree, remark=made_without(found.left_out)).content(ending)


def compare(given: Namespace) -> None:
    """Say which items and links differ between the groups of a column, or between two files."""
    check_paths(given)
    against = None if given.against is None else source_of(given.against)
    found = call(api.compare, source_of(given.file), given.by, against=against, options=options_of(given))
    _show_answer(found, given)


def suggest(given: Namespace) -> None:
    """Suggest items for carts, each with its reason."""
    check_paths(given)
    data, carts = source_of(given.file), source_of(given.carts)
    found = call(api.suggest, data, carts, top=given.top, options=options_of(given))
    if given.json:
        _show_answer(found, given)
        return
    show(found.headline)
    for number, (cart, offers) in enumerate(zip(found.given, found.carts, strict=True), start=1):
        show("", f"Cart {number}: {joined(cart, 'and') if cart else 'empty'}")
        show(*(f"  {offer.item}. {offer.text}" for offer in offers))


def _show_answer(found: Answer, given: Namespace) -> None:
    if given.json:
        show_json({**found.to_dict(), "notices": given.notices})
        return
    show(found.headline)
    if found.lines:
        show("", *numbered(found.lines[:_SHOWN_LINES]))
    if len(found.lines) > _SHOWN_LINES:
        show(f"And {len(found.lines) - _SHOWN_LINES:,} more. --json has them all.")


def explain(given: Namespace) -> None:
    """Explain a column, a value or an item in a few rules, or what tells two files apart."""
    _check_predict_and_out(given)
    check_folds(given.folds, given.fold_seed)
    check_paths(given, [(given.rules, TABLE_FORMATS), (given.out, TABLE_FORMATS)])
    against = None if given.against is None else source_of(given.against)
    target = call(api.read_target, source_of(given.file), given.target, against, options_of(given))
    found = call(api.find_rules, target)
    if found.restating:
        notify([_how_to_leave_out(found)])
    labels = None
    if given.predict:
        labels = call(found.label, source_of(given.predict))
        warn(labels.notices)
    if not given.json:
        _show_rules(found)
    if given.rules:
        write_made(given.rules, lambda: rules_file(found, ending_of(given.rules)))
    if labels is not None:
        write_made(given.out, lambda: labels_file(found, labels, ending_of(given.out)))
    tested = call(api.validate_rules, found, given.folds, given.fold_seed)
    if given.json:
        show_json({**tested.to_dict(), "notices": given.notices})
    else:
        show("", tested.verdict)


def _how_to_leave_out(found: Explanation) -> str:
    """The flags for the columns and items that merely restate the target."""
    reading = found.question.data.reading
    columns = {rule.column for rule in reading.rules} if reading else set()
    flags = [
        f"{'--leave-out' if name in columns else '--drop-items'} {quote(name)}" for name in found.restating
    ]
    return f"To leave {'it' if len(flags) == 1 else 'them'} out, add {' '.join(flags)}"


def _show_rules(found: Explanation) -> None:
    show(found.headline)
    if found.shown_rules:
        show("", *numbered(rule.text for rule in found.rules))
    sys.stdout.flush()  # Cross-validation takes five times as long, and a pipe would hold the rules back.


def classify(given: Namespace) -> None:
    """Cross-validate classification by compression, and label new transactions."""
    _check_predict_and_out(given)
    check_paths(given, [(given.out, TABLE_FORMATS)])
    settings = make_settings(**search_flags(given))
    labelled = call(api.read_classes, source_of(given.file), given.label, options_of(given))
    # The new file is read first, so that a fault in it does not waste the searches.
    new = call(api.read_for, source_of(given.predict), labelled.dataset) if given.predict else None
    validation = call(
        api.validate_classes, labelled, settings, given.folds, given.fold_seed, priors=given.priors
    )
    if new is not None:
        models = call(api.pack_classes, labelled, settings, priors=given.priors)
        write_made(given.out, lambda: predictions_file(models, new, ending_of(given.out)))
    if given.json:
        names = ("accuracy", "majority_accuracy", "classes", "confusion")
        figures = {name: getattr(validation, name) for name in names}
        show_json({**figures, "folds": len(validation.folds), "notices": given.notices})
    else:
        _show_validation(validation)


def _show_validation(validation: Validation) -> None:
    show(
        f"Accuracy over {len(validation.folds)} folds: {validation.accuracy:.2%}. "
        f"Always naming the largest class gives {validation.majority_accuracy:.2%}.",
        "",
        "True class by row, predicted class by column:",
    )
    numbers = [f"({number})" for number in range(1, len(validation.classes) + 1)]
    rows = zip(validation.confusion, numbers, validation.classes, strict=True)
    body = [[*(f"{count:,}" for count in counts), f"{number} {label}"] for counts, number, label in rows]
    show_table([[*numbers, ""], *body])


def _check_predict_and_out(given: Namespace) -> None:
    if bool(given.predict) != bool(given.out):
        raise PackcoreError(
            "--predict and --out go together: the file to label, and the file for its classes."
        )

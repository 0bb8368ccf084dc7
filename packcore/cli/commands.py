"""What each command does. A command's docstring is its help."""

from argparse import Namespace
from typing import Any

import numpy as np

from packcore.ask.classify import Validation, cross_validate, train
from packcore.cli.files import check_paths, ending_of, read_input, write_made
from packcore.cli.given import inputs_of, options_of, settings_of
from packcore.cli.outputs import check_outputs, check_targets, write_outputs
from packcore.cli.terminal import INTERRUPTED, notify, show, show_json, show_table, size_text, with_progress
from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.findings.find import WITHOUT_DATA, find
from packcore.findings.links import gathered
from packcore.model.model import Model, load
from packcore.monitor import Monitor
from packcore.read import read, read_labelled, read_like
from packcore.report.files import exports
from packcore.report.files.findings import scores_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.text.sentences import surprise_sentence
from packcore.search.runs import summary
from packcore.wording import counted, text_of

_SHOWN_FINDINGS, _SHOWN_REPEATS = 5, 2
_SHOWN_REASONS = 3


def app(given: Namespace) -> None:
    """Start the app."""
    from packcore.ui.launch import launch

    launch(given.port, not given.no_browser, given.host)


def fit(given: Namespace) -> int:
    """Pack a file, and write the model, its itemsets or other results."""
    check_outputs(given, inputs_of(given))
    settings, data = settings_of(given), read_input(read, given.file, options_of(given))
    fields = gathered(data).schema.fields if given.tree and settings.method == "direct" else ()
    columns = [field.name for field in fields]
    check_targets(given, list(dict.fromkeys([*columns, *data.names])))
    notify(data.notices)

    def pack(monitor: Monitor) -> Model:
        from packcore.search.run import search

        return search(data, settings, monitor)

    model, monitor = with_progress(pack)
    write_outputs(model, given)
    _show_model(model, given, [*data.notices, *monitor.notices], not monitor.cancelled)
    return INTERRUPTED if monitor.cancelled else 0


def export(given: Namespace) -> None:
    """Write results from a saved model."""
    check_outputs(given, inputs_of(given))
    model = read_input(load, given.model_file)
    check_targets(given, list(dict.fromkeys([*model.trees, *model.attributes])))
    if given.file:
        model = model.with_data(_read_for(model, given, filtered=True))
    elif given.itemsets or given.source_sets:
        notify(["Supports are left empty. Name the model's data file after the model to get them."])
    write_outputs(model, given)
    _show_model(model, given, list(model.data.notices) if model.data else [])


def _read_for(model: Model, given: Namespace, **how: Any) -> Dataset:
    reading, options = model.reading, options_of(given)
    data = read_input(read_like, given.file, reading, model.attributes, options=options, **how)
    notify(data.notices)
    return data


def _show_model(model: Model, given: Namespace, notices: list[str], with_findings: bool = True) -> None:
    figures = summary(model)
    if given.json:
        return show_json({**figures, "notices": notices})
    count, search = model.itemset_count, model.search
    among = "" if search.candidates is None else f", from {counted(search.candidates, 'candidate')}"
    show(
        f"{size_text(model.transactions, len(model.attributes))}, packed by {search.method}"
        + ("." if search.seconds is None else f" in {search.seconds:.2f} s."),
        f"{model.baseline_bits:,.1f} bits before and {model.total_bits:,.1f} after ({figures['ratio']:.1%}): "
        f"{model.model_bits:,.1f} for the model and {model.data_bits:,.1f} for the data.",
        f"{len(model.leaves):,} leaves. Itemsets of two or more items: "
        + ("too many to count." if count is None else f"{count:,}{among}."),
    )
    return _show_findings(model) if with_findings else None


def _show_findings(model: Model) -> None:
    if model.data is None:
        return show("", WITHOUT_DATA)
    found, _ = with_progress(lambda _: find(model))
    shown = [f"{number}. {one}" for number, one in enumerate(found.ranked[:_SHOWN_FINDINGS], start=1)]
    shown += [f"Repeat: {one}" for one in found.repeats[:_SHOWN_REPEATS]]
    rest = (
        [f"And {len(found) - len(shown):,} more. --findings writes them all."]
        if len(found) > len(shown)
        else []
    )
    return show("", *filter(None, [*found.notices, found.advice]), *shown, *rest)


def score(given: Namespace) -> None:
    """Give the code length of transactions under a saved model, and explain the most unusual ones."""
    from packcore.report.tables.unusual import reasons, score_table, unusual_in  # pandas loads slowly.

    check_paths([(given.out, TABLE_FORMATS)] if given.out else [], inputs_of(given))
    if given.top < 0:
        raise PackcoreError(f"top must be a whole number from 0, not {given.top}.")
    model = read_input(load, given.model_file)
    data = _read_for(model, given, with_unknown=True)
    scores = score_table(model, data, given.smoothing)
    found = unusual_in(model, data, given.smoothing)
    notify(found.notices)
    lengths = found.bits
    if given.out:
        write_made(given.out, lambda: scores_file(model, data, ending_of(given.out), given.smoothing))
    unusual: list[dict[str, Any]] = [
        {
            "transaction": data.row_id(row),
            "bits": float(lengths[row]),
            "reasons": [
                surprise_sentence(model, one, data, row)
                for one in model.code(given.smoothing).costs(data, row, _SHOWN_REASONS)
            ],
        }
        for row in np.argsort(-lengths, kind="stable")[: given.top].tolist()
    ]
    leading = scores.head(given.top)
    surprising = [
        {"transaction": data.row_id(row), "bits": bits, "surprise": surprise, "reason": text_of(reason)}
        for (row, surprise, bits), reason in zip(
            leading.itertuples(index=False), reasons(model, data, leading["id"], given.smoothing), strict=True
        )
    ]
    mean = float(lengths.mean())
    if given.json:
        counts = {"transactions": data.transactions, "total_bits": float(lengths.sum())}
        return show_json(
            {
                "bits_per_row": mean,
                **counts,
                "unusual": unusual,
                "surprising": surprising,
                "notices": [*data.notices, *found.notices],
            }
        )
    show(f"{counted(data.transactions, 'transaction')}, {mean:,.3f} bits each on average.")
    for row in surprising:
        show("", f"Transaction {row['transaction']}: {row['bits']:,.1f} bits", f"  {row['reason']}")
    return None


def classify(given: Namespace) -> None:
    """Cross-validate classification by compression, and label new transactions."""
    if bool(given.predict) != bool(given.out):
        raise PackcoreError(
            "--predict and --out go together: the file to label, and the file for its classes."
        )
    check_paths([(given.out, TABLE_FORMATS)] if given.out else [], inputs_of(given))
    settings, labelled = (
        settings_of(given),
        read_input(read_labelled, given.file, given.label, options_of(given)),
    )
    data = labelled.dataset
    new = read_input(read_like, given.predict, data.reading, data.names) if given.predict else None
    notices = [*labelled.notices, *(new.notices if new else ())]
    notify(notices)
    validation, monitor = with_progress(
        lambda monitor: cross_validate(
            labelled, settings, given.folds, given.fold_seed, monitor, priors=given.priors
        )
    )
    if new:
        models, _ = with_progress(
            lambda monitor: train(data, labelled.labels, settings, monitor, priors=given.priors)
        )
        write_made(given.out, lambda: exports.predictions_file(models, new, ending_of(given.out)))
    _show_validation(validation, given, [*notices, *monitor.notices])


def _show_validation(validation: Validation, given: Namespace, notices: list[str]) -> None:
    if given.json:
        names = ("accuracy", "majority_accuracy", "classes", "confusion")
        figures = {name: getattr(validation, name) for name in names}
        return show_json({**figures, "folds": len(validation.folds), "notices": notices})
    show(
        f"Accuracy over {len(validation.folds)} folds: {validation.accuracy:.2%}. "
        f"Always naming the largest class gives {validation.majority_accuracy:.2%}.",
        "",
        "True class by row, predicted class by column:",
    )
    numbers = [f"({number})" for number in range(1, len(validation.classes) + 1)]
    rows = zip(validation.confusion, numbers, validation.classes, strict=True)
    body = [[*(f"{count:,}" for count in counts), f"{number} {label}"] for counts, number, label in rows]
    return show_table([[*numbers, ""], *body])

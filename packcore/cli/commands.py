"""The commands for the app, for a file's reading, and for models. A command's docstring is its help."""

import gc
import itertools
import shlex
from argparse import Namespace
from typing import Any

import numpy as np

from packcore import api
from packcore.cli.given import check_paths, ending_of, options_of, search_flags, source_of, write_made
from packcore.cli.outputs import check_network, check_outputs, check_targets, write_outputs
from packcore.cli.process import INTERRUPTED
from packcore.cli.terminal import call, notify, show, show_json, show_table, with_progress
from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.findings.find import WITHOUT_DATA
from packcore.findings.findings import REPEATS
from packcore.findings.unusual import Unusual
from packcore.model.model import Model, load
from packcore.read import Inspection
from packcore.report.files.findings import scores_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.text.labels import constraints_in_words
from packcore.report.text.sentences import reason_phrase, surprise_sentence
from packcore.report.text.stability import stability_sentence
from packcore.search.resampling import settings_and_resampling
from packcore.wording import clipped, counted, text_of

_SHOWN_ITEMS = 10
_SHOWN_FINDINGS = 5
_SHOWN_COSTS = 3
_SHOWN_LETTERS_OF_A_NAME = 200


def app(given: Namespace) -> None:
    """Start the app."""
    from packcore.ui.launch import launch

    launch(given.port, not given.no_browser, given.host)


def inspect(given: Namespace) -> None:
    """Show how a file is read."""
    inspection = call(api.inspect_reading, source_of(given.file), options_of(given))
    if given.json:
        show_json(_inspection_record(inspection))
    else:
        _show_inspection(inspection)


def _inspection_record(inspection: Inspection) -> dict[str, Any]:
    data = inspection.dataset
    return {
        "layout": inspection.reading.layout,
        "transactions": data.transactions,
        "attributes": len(data.names),
        "supports": data.supports,
        "notices": data.notices,
        "description": inspection.reading.describe(),
        "missing": inspection.missing,
        "alternatives": _readings(inspection, are_close=True),
        "other_readings": _readings(inspection, are_close=False),
        "columns": {column.name: column.role for column in inspection.columns},
        "codebook": inspection.codebook.to_json(),
    }


def _readings(inspection: Inspection, *, are_close: bool) -> list[dict[str, Any]]:
    return [
        {"description": other.description, "flags": other.flags}
        for other in inspection.alternatives
        if other.is_close == are_close
    ]


def _show_inspection(inspection: Inspection) -> None:
    data, reading = inspection.dataset, inspection.reading
    show(reading.describe(), f"{_size_text(data.transactions, len(data.names))}.")
    for other in inspection.alternatives:
        if other.is_close:
            show("", f"Another reading is close. {other.description}", f"  {shlex.join(other.flags)}")
    if reading.layout in ("table", "long"):
        show("", "Columns:")
        for column in inspection.columns:
            show(f"  {clipped(column.name, _SHOWN_LETTERS_OF_A_NAME)}: {column.meaning}")
    show("", "Most frequent:")
    frequent = sorted(data.names, key=lambda name: (-data.supports[name], name))[:_SHOWN_ITEMS]
    show_table([(f"{data.supports[name]:,}", clipped(name, _SHOWN_LETTERS_OF_A_NAME)) for name in frequent])
    if possible := [other for other in inspection.alternatives if not other.is_close]:
        show("", "Other ways to read it:", *(f"  {shlex.join(other.flags)}" for other in possible))


def _size_text(transactions: int, attributes: int) -> str:
    return f"{counted(transactions, 'transaction')}, {counted(attributes, 'attribute')}"


def fit(given: Namespace) -> int:
    """Pack a file, and write the model, its itemsets or other results."""
    check_outputs(given)
    # A wide file makes many lasting objects, which Python would search for cycles again and again.
    gc.set_threshold(20_000)
    settings, resampling = settings_and_resampling(given.resamples, **search_flags(given))
    check_network(given, settings.method)
    data = call(api.read_with_notices, source_of(given.file), options_of(given))
    api.check_known(data, given.known)
    check_network(given, settings.method, data.schema)
    if given.tree:
        check_targets(given, api.tree_names(data, settings))
    model, monitor = with_progress(lambda _: api.pack(data, settings, resampling))
    model = api.knowing(model, given.known)
    write_outputs(model, given)
    _show_model(model, given, with_findings=not monitor.cancelled)
    return INTERRUPTED if monitor.cancelled else 0


def export(given: Namespace) -> None:
    """Write results from a saved model."""
    check_outputs(given)
    model = call(load, source_of(given.model_file))
    check_network(given, model.search.method, model.schema)
    check_targets(given, list(dict.fromkeys([*model.trees, *model.attributes])))
    if given.file:
        data = call(api.read_for, source_of(given.file), model, options_of(given), filtered=True)
        model = call(model.with_data, data)
    elif given.itemsets or given.source_sets:
        notify(["Supports are left empty. Name the model's data file after the model to get them."])
    model = api.knowing(model, given.known)
    write_outputs(model, given)
    _show_model(model, given, with_findings=True)


def _show_model(model: Model, given: Namespace, *, with_findings: bool) -> None:
    figures = api.figures_of(model)
    if given.json:
        show_json({**figures, "notices": given.notices})
        return
    count, search = model.itemset_count, model.search
    took = "" if search.seconds is None else f" in {search.seconds:.2f} s"
    among = "" if search.candidates is None else f", from {counted(search.candidates, 'candidate')}"
    itemsets = "too many to count" if count is None else f"{count:,}{among}"
    show(
        f"{_size_text(model.transactions, len(model.attributes))}, packed by {search.method}{took}.",
        f"{model.baseline_bits:,.1f} bits before and {model.total_bits:,.1f} after ({figures['ratio']:.1%}): "
        f"{model.model_bits:,.1f} for the model and {model.data_bits:,.1f} for the data.",
        f"{len(model.leaves):,} leaves. Itemsets of two or more items: {itemsets}.",
        *filter(None, [constraints_in_words(model)]),
    )
    if model.stability:
        show(stability_sentence(model))
    if with_findings:
        _show_findings(model)


def _show_findings(model: Model) -> None:
    if model.data is None:
        show("", WITHOUT_DATA)
        return
    found = call(api.findings, model)
    lines, shown = [], found.in_sight(_SHOWN_FINDINGS)
    numbers = itertools.count(1)
    for title, group in shown.items():
        if title == REPEATS:
            lines += [f"Repeat: {repeat}" for repeat in group]
            continue
        if group[0].group != "news":
            lines.append(f"{title}:")
        lines += [f"{next(numbers)}. {finding}" for finding in group]
    if more := len(found) - sum(map(len, shown.values())):
        lines.append(f"And {more:,} more. --findings writes them all.")
    show("", *filter(None, [*found.notices, found.advice]), *lines)


def score(given: Namespace) -> None:
    """Give the code length of transactions under a saved model, and explain the most unusual ones."""
    check_paths(given, [(given.out, TABLE_FORMATS)])
    if given.top < 0:
        raise PackcoreError(f"top must be a whole number from 0, not {given.top}.")
    model = call(load, source_of(given.model_file))
    data = call(api.read_for, source_of(given.file), model, options_of(given), with_unknown=True)
    found = call(api.unusual_rows, model, data, given.smoothing)
    if given.out:
        write_made(given.out, lambda: scores_file(model, data, ending_of(given.out), given.smoothing))
    surprising = _most_surprising(model, data, found, given.top)
    mean_bits = float(found.bits.mean())
    if given.json:
        show_json(
            {
                "bits_per_row": mean_bits,
                "transactions": data.transactions,
                "total_bits": float(found.bits.sum()),
                "unusual": _longest_coded(model, data, found, given.top, given.smoothing),
                "surprising": surprising,
                "notices": given.notices,
            }
        )
        return
    show(f"{counted(data.transactions, 'transaction')}, {mean_bits:,.3f} bits each on average.")
    for row in surprising:
        show("", f"Transaction {row['transaction']}: {row['bits']:,.1f} bits", f"  {row['reason']}")


def _most_surprising(model: Model, data: Dataset, found: Unusual, top: int) -> list[dict[str, Any]]:
    return [
        {
            "transaction": data.row_id(row),
            "bits": float(found.bits[row]),
            "surprise": float(found.surprise[row]),
            "reason": text_of(reason_phrase(model, data, found, row)),
        }
        for row in found.ranked[:top].tolist()
    ]


def _longest_coded(
    model: Model, data: Dataset, found: Unusual, top: int, smoothing: str | None
) -> list[dict[str, Any]]:
    """The rows with the most bits, each with the values that cost the most."""
    code = model.code(smoothing)
    return [
        {
            "transaction": data.row_id(row),
            "bits": float(found.bits[row]),
            "reasons": [
                surprise_sentence(model, cost, data, row) for cost in code.costs(data, row, _SHOWN_COSTS)
            ],
        }
        for row in np.argsort(-found.bits, kind="stable")[:top].tolist()
    ]

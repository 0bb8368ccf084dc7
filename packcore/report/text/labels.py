"""How the app and the HTML report name methods, sections and runs."""

import shlex
from dataclasses import replace
from itertools import chain

from packcore.data.options import SEPARATOR_NAMES, ReadOptions
from packcore.findings.known import findings_schema
from packcore.model.known import Known
from packcore.model.model import Model
from packcore.report.text.values import name_of
from packcore.wording import clipped, counted, joined, percent

# In the order that the app offers them. It starts with the first.
METHOD_NAMES = {
    "direct": "Direct",
    "greedy": "GreedyPack",
    "refined": "Refined",
    "setpack": "SetPack",
    "setpack-greedy": "SetPackGreedy",
}
SECTIONS = {
    "findings": "Findings",
    "graph": "Dependencies",
    "selection": "Selection",
    "trees": "Trees",
    "itemsets": "Strongest itemsets",
    "packing": "How well the data packs",
}
USUAL_SECTIONS = ("findings", "graph", "selection")
_MOST_NAMED = 2
_USUAL = {"criterion": "mdl", "candidates": "frequent", "seed": 0, "effort": 1}


def search_label(model: Model) -> str:
    """The method, and the settings that set this run apart."""
    search = model.search
    parts = [METHOD_NAMES.get(search.method, search.method)]
    for name, value in search.settings.items():
        if _USUAL.get(name) != value:
            words = "min-sup" if name == "min_sup" else name.replace("_", " ")
            parts.append(str(value).upper() if name == "criterion" else f"{words} {value}")
    for words, entries in _told(model).items():
        is_short = len(entries) <= _MOST_NAMED
        parts.append(f"{words} {' and '.join(entries)}" if is_short else f"{words} ({len(entries):,})")
    return ", ".join([*parts, "stopped early"] if search.stopped_early else parts)


def _told(model: Model) -> dict[str, list[str]]:
    constraints = model.search.constraints
    said = {name: clipped(name_of(model, name)) for name in constraints.names}
    one_way, both_ways = constraints.split_forbidden()
    told = {
        "first": [said[name] for name in constraints.first],
        "outcome": [said[name] for name in constraints.outcome],
        "not": [f"{said[source]} → {said[target]}" for source, target in one_way],
        "no link": [f"{said[one]} — {said[other]}" for one, other in both_ways],
    }
    return {words: entries for words, entries in told.items() if entries}


def constraints_in_words(model: Model) -> str:
    """All that a run was told, and what that cost. Empty if it was told nothing."""
    parts = [f"{words} {joined(entries, 'and')}" for words, entries in _told(model).items()]
    if not parts:
        return ""
    told, bits = f"Told: {'; '.join(parts)}.", model.constraint_bits
    if bits is None:
        return told
    if abs(bits) < 0.5:
        return f"{told} That cost nothing: the same search without it needs as many bits."
    if bits < 0:
        return f"{told} That cost nothing: the same search without it needs {_bits(-bits)} more."
    share = percent(bits / (model.total_bits - bits))
    return f"{told} That cost {_bits(bits)}, {share} more than the same search needs without it."


def _bits(bits: float) -> str:
    return counted(max(round(bits), 1), "bit")


def corrections_in(options: ReadOptions) -> dict[str, object]:
    """What the user chose. Learned cuts are the app's default, and so no correction."""
    return {name: value for name, value in options.changed().items() if (name, value) != ("cuts", "learned")}


def run_label(number: int, model: Model, options: ReadOptions | None = None) -> str:
    """`options` are the user's corrections to the reading, which tell runs of one method apart."""
    corrections = [_correction(*change) for change in (corrections_in(options) if options else {}).items()]
    return ", ".join([f"Run {number}: {search_label(model)}", *corrections])


def _correction(name: str, value: object) -> str:
    words = name.replace("_", " ")
    if isinstance(value, bool) or value in ("", ()):
        return words if value else f"no {words}"
    if isinstance(value, dict):
        columns = (
            " and ".join(map(clipped, value)) if len(value) <= _MOST_NAMED else counted(len(value), "column")
        )
        return f"{words} for {columns}"
    if not isinstance(value, tuple):
        return f"{words} {SEPARATOR_NAMES.get(str(value), value)}"
    if len(value) <= _MOST_NAMED and all(isinstance(entry, str) for entry in value):
        return f"{words} {' and '.join(value)}"
    return f"{words} ({len(value):,})"


def fit_command(
    model: Model, file_name: str, options: ReadOptions | None = None, candidates_file: str = "CANDIDATES"
) -> str:
    """The command line that repeats a run.

    `options` are the user's corrections to the reading. Without them, all of it is spelled out.
    """
    if options is None and model.reading is not None:
        options = model.reading.options
    if options is not None and model.is_direct and options.bins is None:
        # The command learns its cuts for direct unless told otherwise.
        options = replace(options, cuts=None if options.cuts == "learned" else "quantiles")
    settings = dict(model.search.settings)
    if settings.get("candidates") == "given":
        settings["candidates"] = candidates_file
    words = ["packcore", "fit", f"./{file_name}" if file_name.startswith("-") else file_name]
    words += ["--method", model.search.method]
    for name, value in settings.items():
        if (name, value) not in (("criterion", "mdl"), ("candidates", "frequent")):
            words += [f"--{name.replace('_', '-')}", str(value)]
    if stability := model.stability:
        words += ["--resamples", str(stability.resamples)]
        words += ["--seed", str(stability.seed)] if stability.seed and "seed" not in settings else []
    told = model.search.constraints
    for flag, names in (("--first", told.first), ("--outcome", told.outcome)):
        for name in names:
            words += [f"{flag}={name}"] if name.startswith("-") else [flag, name]
    words += [word for ends in told.forbid for word in ("--forbid", *ends)]
    known = Known(findings_schema(model), model.known).pairs.values() if model.known else ()
    words += [word for pair in dict.fromkeys(chain(*known)) for word in ("--known", *pair)]
    return shlex.join(words + (options.flags() if options else []))

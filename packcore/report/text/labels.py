"""How the app and the HTML report name methods, sections and runs."""

import shlex
from dataclasses import replace

from packcore.data.options import SEPARATOR_NAMES, ReadOptions
from packcore.model.model import Model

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
    "selection": "Selected itemsets",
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
    return ", ".join([*parts, "stopped early"] if search.stopped_early else parts)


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
    return shlex.join(words + (options.flags() if options else []))

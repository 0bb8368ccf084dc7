"""The controls for a search: its method, its candidates and its limits."""

from typing import Any
from weakref import WeakKeyDictionary

import streamlit as st

from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.read.itemset_files import read_itemsets
from packcore.report.text.labels import METHOD_NAMES
from packcore.search import settings as choices
from packcore.search.settings import Settings
from packcore.ui.state.open_file import GivenCandidates, OpenFile, Upload
from packcore.ui.state.session import act, current_workspace, kept
from packcore.ui.widgets.common import note, toolbar, upload_box
from packcore.ui.widgets.downloads import file_stem
from packcore.ui.widgets.numbers import PERCENTAGE, POSITIVE, Range, number_box
from packcore.ui.widgets.text import literal
from packcore.wording import counted

METHOD_MEANINGS = {
    "direct": "One small tree for each column or item. For reading your data, and the one to start with.",
    "greedy": "The paper's quick method, with a tree for each single value. For repeating its results.",
    "refined": "Searches on from GreedyPack's trees. For fewer bits in the paper's terms, given more time.",
    "setpack": "For picking the few that matter from frequent itemsets, or from a list of your own.",
    "setpack-greedy": "For the same choice as SetPack, among many more candidates. Nearly as good.",
}
_CANDIDATES = {
    "frequent": ("Frequent itemsets", "Those that occur in at least so many rows, as Apriori finds them."),
    "low-entropy": (
        "Low-entropy sets",
        "Those whose items vary little jointly. They include never together.",
    ),
    "given": ("My own itemsets", "From a file, or those that you selected here."),
}
_CRITERIA = {"mdl": "MDL, the paper's bits", "bic": "BIC", "aic": "AIC, for larger trees"}
_COMPILING = "The first time, this compiles the miner for this machine."

# What was worked out for a dataset, for as long as the dataset lives.
_answers: WeakKeyDictionary[Dataset, dict[object, int | str]] = WeakKeyDictionary()


def choose_method() -> str:
    return st.radio(
        "Method",
        METHOD_NAMES,
        format_func=METHOD_NAMES.__getitem__,
        captions=[METHOD_MEANINGS[method] for method in METHOD_NAMES],
        **kept("method"),
    )


def choose_candidates(file: OpenFile, data: Dataset) -> dict[str, Any] | None:
    """The settings that define the candidates, or None while the user's own are missing."""
    kind = st.radio(
        "Candidates",
        list(_CANDIDATES),
        format_func=lambda kind: _CANDIDATES[kind][0],
        captions=[caption for _, caption in _CANDIDATES.values()],
        **kept("candidates"),
    )
    if kind == "given":
        _ask_for_candidates(file)
        return None if file.candidates is None else {"candidates": file.candidates.itemsets, **_size_limit()}
    with toolbar():
        if kind == "frequent":
            return {"min_sup": choose_min_sup(file, data, "Min-sup"), **_size_limit()}
        max_entropy = number_box(
            "Most entropy, in bits",
            "max-entropy",
            choices.DEFAULT_MAX_ENTROPY,
            POSITIVE,
            help="How much a set's items may vary jointly. One bit is one fair coin.",
        )
        sizes = Range(1, choices.MOST_ENTROPY_ITEMS)
        max_items = number_box("Most items", "entropy-items", choices.DEFAULT_ENTROPY_ITEMS, sizes)
    return {"max_entropy": max_entropy, "max_items": max_items}


def choose_min_sup(file: OpenFile, data: Dataset, label: str) -> int:
    """One value, shown and set as a count or as a percentage."""
    if "min-sup" not in file.results:
        with st.spinner(f"Finding a min-sup that suits the data. {_COMPILING}"):
            from packcore.search.candidates import suggest_min_sup

            file.results["min-sup"] = suggest_min_sup(data)
    rows, chosen = data.transactions, file.key("chosen-min-sup")
    count: int = st.session_state.get(chosen, file.results["min-sup"])

    # A run's boxes and the sweep's can be on the page together.
    key = label.lower().replace(" ", "-")

    def keep(count: int) -> None:
        st.session_state[chosen] = count

    def keep_share(percent: float) -> None:
        keep(choices.min_sup_count(f"{percent}%", rows))

    meaning = "The fewest rows that a candidate must occur in. Lower gives more candidates, and takes longer."
    number_box(
        f"{label}, in rows",
        file.key(key),
        count,
        Range(1, rows),
        on_change=keep,
        help=meaning,
        width=150,
    )
    percent = float(f"{100 * count / rows:.3g}")
    number_box(
        f"{label}, in %", file.key(f"{key}-share"), percent, PERCENTAGE, on_change=keep_share, width=150
    )
    return count


def _size_limit() -> dict[str, Any]:
    most = number_box("Most items", "max-items", placeholder="Any", help="Leaves out larger candidates.")
    return {"max_items": most}


def _ask_for_candidates(file: OpenFile) -> None:
    def use(candidates: GivenCandidates) -> None:
        act(lambda _, present: present.use_candidates(candidates), file)

    def take(upload: Upload) -> None:
        workspace = current_workspace()
        workspace.forget_seen_messages()
        with workspace.reporting(f"Could not read {upload.name}."):
            itemsets = read_itemsets(upload.content, name=upload.name)
            use(GivenCandidates(upload.name, tuple(itemsets)))

    formats = "An export of packcore, mlxtend's frame as CSV, or the output of SPMF or a FIMI miner."
    upload_box("A file of itemsets", f"candidates-{file.id}", formats, take)
    if itemsets := file.selection.every_itemset():
        selected = GivenCandidates(f"{file_stem(file.name, 'selection')}.csv", tuple(itemsets))
        st.button("Use the selection", file.key("use-selection"), on_click=use, args=(selected,))
    if file.candidates is not None:
        note(f"{counted(len(file.candidates.itemsets), 'itemset')} from {file.candidates.name}.")


def choose_effort() -> dict[str, Any]:
    with toolbar():
        effort = number_box("Effort", "effort", 1.0, POSITIVE, help="2 takes twice as many steps as 1.")
        seed = number_box("Seed", "seed", 0, Range(0), help="The same seed gives the same model.")
        time_limit = number_box(
            "Time limit, in seconds",
            "time-limit",
            allowed=POSITIVE,
            placeholder="None",
            help="Stops early, and keeps the best model so far.",
        )
    return {"effort": effort, "seed": seed, "time_limit": time_limit}


def choose_limits(method: str) -> dict[str, Any]:
    with toolbar():
        meaning = "A depth limit gives smaller trees and shorter itemsets, and saves fewer bits."
        limits = {
            "max_depth": number_box("Most tests on a path", "max-depth", placeholder="Any", help=meaning)
        }
        if method != "direct":
            limits["criterion"] = st.selectbox(
                "Score",
                choices.CRITERIA,
                format_func=_CRITERIA.__getitem__,
                help="What decides whether a test is worth its cost. Reported bits are always MDL bits.",
                **kept("criterion"),
            )
    return limits


def limits_in_words(limits: dict[str, Any]) -> str:
    """Those that are set, for when their boxes are out of sight."""
    said = [f"at most {counted(limits['max_depth'], 'test')} on a path"] if limits["max_depth"] else []
    if limits.get("criterion", "mdl") != "mdl":
        said.append(f"scored by {limits['criterion'].upper()}")
    return f"Set under More: {', '.join(said)}." if said else ""


def candidates_fit(data: Dataset, settings: Settings) -> bool:
    """Says how many candidates the settings give, or why they are too many."""
    answers = _answers.setdefault(data, {})
    question = (hash(settings.candidates), settings.min_sup, settings.max_entropy, settings.max_items)
    if question not in answers:
        with st.spinner(f"Counting the candidates. {_COMPILING}"):
            from packcore.search.candidates import count_candidates

            try:
                answers[question] = count_candidates(data, settings)
            except PackcoreError as error:
                answers[question] = str(error)
    answer = answers[question]
    if isinstance(answer, str):
        st.warning(literal(answer))
        return False
    st.markdown(f"This gives **{counted(answer, 'candidate')}**.")
    return True

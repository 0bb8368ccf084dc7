"""What leaves the app: what was ticked, as a workbook and as a page, and the other files of a run."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from packcore.api import network_of
from packcore.errors import TooLargeError
from packcore.findings.clusters import clusters, ticked_clusters
from packcore.findings.find import find
from packcore.findings.ticked import as_of
from packcore.model.itemsets import LIST_LIMIT
from packcore.model.network import obstacle
from packcore.model.selection import ItemsetFilter, export_size
from packcore.report.files import exports
from packcore.report.files.bif import NETWORK_FORMATS, network_notices
from packcore.report.files.findings import findings_file
from packcore.report.files.html import AsLeft, html_report
from packcore.report.files.selection import Handover, selection_features, selection_file, selection_workbook
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.tables.browsing import selection_table
from packcore.report.tables.findings import ticked_table
from packcore.report.text.labels import SECTIONS, fit_command
from packcore.ui.panels.itemsets import show_itemsets
from packcore.ui.panels.stability import show_stability
from packcore.ui.state import actions
from packcore.ui.state.asking import answers_of
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import act, bound, kept, place_in
from packcore.ui.widgets.common import link, more, needs_data, note, toolbar
from packcore.ui.widgets.downloads import Maker, download_buttons, file_stem, main_download
from packcore.ui.widgets.numbers import number_box, show_refusals
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.wording import clipped, counted, joined

_FINDINGS_A_PAGE = 20


def handover_of(file: OpenFile, run: Run) -> Handover:
    return Handover(run.model, as_of(run.model, file.selection.findings.values()), file.selection.itemsets)


def show_main_downloads(file: OpenFile, run: Run, handover: Handover) -> None:
    model, place, (sections, _) = run.model, place_in(run), _sections(file, run)
    answers = [answer for answer in answers_of(file) if answer.headline in sections]
    left = AsLeft(place.graph, place.on_map, tuple(place.trees.values()))
    page = partial(
        html_report, model, file.name, [*handover.itemsets], sections, answers, handover.findings, left
    )
    with toolbar(vertical_alignment="center"):
        if file.selection:
            workbook = partial(selection_workbook, handover, file.name)
            main_download("Workbook", "workbook", f"{file_stem(file.name, 'selection')}.xlsx", workbook)
        elif model.data is not None:
            name = f"{file_stem(file.name, 'findings')}.xlsx"
            main_download(
                "Workbook", "workbook", name, lambda: findings_file(find(model), "xlsx", model.data)
            )
        main_download("Page to hand on", "report-html", f"{file_stem(file.name, 'report')}.html", page)
        if file.selection:
            arguments = (actions.select, file, list(file.selection), False)
            st.button(
                "Clear the selection", f"clear-{file.id}", type="tertiary", on_click=act, args=arguments
            )
    note(_page_in_words(sections, len(answers), left))


def _sections(file: OpenFile, run: Run) -> tuple[list[str], str]:
    """The sections of the page to hand on, and the key of the widget that changes them."""
    if file.selection:
        key, usual = run.key("sections-with-ticks"), ["selection", "graph", "trees"]
    else:
        has_trees = bool(place_in(run).trees)
        key, usual = run.key(f"sections-{has_trees}"), ["findings", "graph", *["trees"] * has_trees]
    return st.session_state.get(key, usual), key


def _page_in_words(sections: Sequence[str], answers: int, left: AsLeft) -> str:
    picture = "the map" if left.on_map else "the graph"
    parts = {
        "selection": "what you ticked",
        "findings": "the leading findings",
        "graph": f"{picture} as you left it" if left.graph else picture,
        "trees": f"{counted(len(left.trees), 'tree')} as you left" if left.trees else "a few trees",
        "itemsets": "the strongest itemsets",
        "packing": "how well the data packs",
    }
    if left.trees:
        parts["trees"] += " it" if len(left.trees) == 1 else " them"
    said = [words for name, words in parts.items() if name in sections]
    said += [counted(answers, "answer")] if answers else []
    return f"The page is one HTML file, with {joined(said, 'and') if said else 'no section'}."


def show_selection(file: OpenFile, run: Run, handover: Handover) -> None:
    if not file.selection:
        until_then = "" if run.model.data is None else " Until then, the workbook has all findings."
        st.info(f"Nothing is selected yet. The findings and itemsets that you tick gather here.{until_then}")
        link("findings", "Tick some findings")
        return
    note(handover.notice)
    if findings := {finding.key: finding for finding in handover.findings}:
        st.markdown(f"**{counted(len(findings), 'finding')}**")
        show_table(
            ticked_table(handover.findings),
            run.key("ticked"),
            "Ticked findings",
            sortable=False,
            page_size=_FINDINGS_A_PAGE,
            selection=file.selection,
            itemsets=lambda key: [findings[key]] if key in findings else [],
        )
    if itemsets := tuple(items for items in handover.known if items in file.selection):
        chosen = ticked_clusters(run.view(clusters), file.selection)
        among = f", with those of {counted(len(chosen), 'cluster')}" if chosen else ""
        st.markdown(f"**{counted(len(itemsets), 'itemset')}**{among}")
        show_itemsets(run, run.view(selection_table, itemsets), "selected", file.selection)


def show_more(file: OpenFile, run: Run, handover: Handover) -> None:
    with (box := more("export", "other files and formats, the page's sections, the command")):
        if not box.open:
            return
        parts = _parts(file, run, handover)
        part = st.selectbox("Show", list(parts), width=300, **kept("export-part"))
        parts[part]()
        st.markdown("**Repeat this run**")
        data_name = file.upload.name if file.upload else "DATA"
        command = fit_command(run.model, data_name, run.options, run.candidates_file or "CANDIDATES")
        st.code(command, "bash", wrap_lines=True)
        note(
            "For these files, add --findings, --report, --model, --graph, "
            "--links, --clusters, --rules, --leaves, --source-sets, --network or --itemsets."
        )


def _parts(file: OpenFile, run: Run, handover: Handover) -> dict[str, Callable[[], None]]:
    model, parts = run.model, dict[str, Callable[[], None]]()

    def add(title: str, content: str, make: Maker, formats: Sequence[str] = TABLE_FORMATS) -> None:
        def show() -> None:
            name = title.lower().replace(" ", "_")
            note(content, *(run.view(network_notices) if title == "Network" else ()))
            download_buttons(name, file_stem(file.name, name), make, formats)
            if title == "Links":
                show_stability(file, run)

        parts[title] = show

    if file.selection:
        parts["Selected itemsets"] = partial(selection_downloads, file, handover)
        parts["Feature matrix"] = partial(_feature_downloads, file, handover)
    parts["All itemsets"] = partial(_show_family, file, run)
    parts["The page's sections"] = partial(_choose_sections, file, run)
    if model.data is not None:
        about = "Every bundle, rule and repeat, with its counts."
        add("Findings", about, lambda form: findings_file(find(model), form, model.data))
    about = "Open it here again, or score new rows with it. It holds counts and names, but no rows."
    add("Model", about, lambda _: model.to_json(), ["json"])
    about = "The items that go together, or the columns, as on the map."
    add("Clusters", about, lambda form: exports.clusters_file(clusters(model), form))
    for title, content, write in (
        ("Links", "Every link with its strength. Pictures are saved below each drawing.", exports.links_file),
        ("Rules", "Every leaf as a sentence, with its count and what chance would give.", exports.rules_file),
        ("Leaves", "Every leaf with its tests and its counts.", exports.leaves_file),
        ("Source sets", "For each tree, all that it tests.", exports.source_sets_file),
    ):
        add(title, content, partial(write, model))
    if not obstacle(model.is_direct, model.schema):
        about = "A Bayesian network for pyAgrum, pgmpy or bnlearn: how likely is Z, given X and Y?"
        add("Network", about, lambda _: network_of(model), NETWORK_FORMATS)
    return parts


def _choose_sections(file: OpenFile, run: Run) -> None:
    (chosen, key), answers = _sections(file, run), [answer.headline for answer in answers_of(file)]
    offered = [*(name for name in SECTIONS if file.selection or name != "selection"), *dict.fromkeys(answers)]

    def keep(sections: list[str]) -> None:
        st.session_state[key] = sections

    st.pills(
        "Sections",
        offered,
        selection_mode="multi",
        format_func=lambda name: SECTIONS.get(name) or literal(f"Answer: {clipped(name)}"),
        label_visibility="collapsed",
        **bound(f"{key}-pills", [name for name in chosen if name in offered], keep),
    )
    note("" if answers else "What you ask on the Ask page is offered here too.")


def _show_family(file: OpenFile, run: Run) -> None:
    note("All itemsets of the model, single items too, as --itemsets writes them.")
    with toolbar(gap="medium"):
        max_size = number_box("Most items", run.key("export-size"), placeholder="Any", width=130)
        has_data = run.model.data is not None
        occurring = st.checkbox(
            "Only those that occur", has_data, disabled=not has_data, **kept(run.key("occur"))
        )
    if not show_refusals():
        wanted = ItemsetFilter(min_size=1, max_size=max_size, min_support=int(occurring), obvious=True)
        family_downloads(file, run, wanted)


def selection_downloads(file: OpenFile, handover: Handover) -> None:
    def make(file_format: str) -> bytes:
        if file_format == "xlsx":
            return selection_workbook(handover, file.name)
        return selection_file(handover, file_format)

    remark = "A finding's itemsets come with its sentence." if handover.findings else ""
    note("Each selected itemset with its size, support and frequency.", remark, handover.notice)
    download_buttons("selection", file_stem(file.name, "selection"), make, exports.ITEMSET_FORMATS)


def _feature_downloads(file: OpenFile, handover: Handover) -> None:
    data, features = handover.model.data, len(handover.known) + len(handover.patterns)
    if data is None:
        needs_data()
        return
    try:
        exports.check_feature_size(data, features, "csv")
    except TooLargeError as error:
        st.warning(literal(str(error)))
        return
    further = "An itemset cannot say what is absent, so last comes a column for each finding that needs one."
    unknown = sum(bool(finding.pattern) for finding in handover.findings) - len(handover.patterns)
    note(
        f"A row for each {data.schema.noun}, with its id, and a 0/1 column for each selected itemset.",
        further if handover.patterns else "",
        f"Left out: {counted(unknown, 'finding')} about what this run does not know." if unknown else "",
    )
    fits_a_sheet = exports.features_fit(data, features, "xlsx")
    formats = ("csv", "xlsx") if fits_a_sheet else ("csv",)
    download_buttons(
        "features", file_stem(file.name, "features"), partial(selection_features, handover), formats
    )
    if not fits_a_sheet:
        note("At this size it comes as CSV only.")


def family_downloads(file: OpenFile, run: Run, wanted: ItemsetFilter, *, known_to_fit: bool = False) -> None:
    if not known_to_fit:
        with st.spinner("Counting the itemsets"):
            size = run.view(export_size, wanted)
        if size is None:
            can_filter = run.model.data is not None and not wanted.min_support
            ways_out = "Keep only those that occur, or limit" if can_filter else "Limit"
            st.warning(
                f"There are more than {LIST_LIMIT:,} such itemsets, which is the most that a file lists. "
                f"{ways_out} their size with *Most items*."
            )
            return
        note(f"{counted(size, 'itemset')}.")
    download_buttons(
        "family",
        file_stem(file.name, "occurring-itemsets" if wanted.min_support == 1 else "itemsets"),
        lambda file_format: exports.itemsets_file(
            wanted.family(run.model), file_format, run.model.data, run.model.schema
        ),
        exports.ITEMSET_FORMATS,
    )
    if wanted.min_support == 1:
        note(exports.OCCURRING_NOTE)

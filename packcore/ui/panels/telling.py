"""Saying what one knows: what comes first, the outcome, forbidden links, and findings that are no news."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from packcore.findings.findings import Finding
from packcore.findings.known import group_of, groups_behind
from packcore.model.constraints import FIRST, MIDDLE, OUTCOME, Constraints
from packcore.model.links import Link
from packcore.report.text.markup import phrase_html
from packcore.report.text.values import name_of
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import act, bound
from packcore.ui.state.workspace import Workspace
from packcore.ui.widgets.common import note, page_slice, toolbar
from packcore.ui.widgets.names import MOST_OFFERED, typing_arguments
from packcore.ui.widgets.text import literal
from packcore.wording import clipped

_TIERS = {
    FIRST: ("Comes first", "Such as age or sex. Only others that come first may point to it."),
    OUTCOME: ("Outcome", "It points to nothing but another outcome, and its tree may test all the rest."),
}
_MENU_WIDTH = 380
_KNOWN_A_PAGE = 5


def _can_tell(file: OpenFile, run: Run) -> bool:
    return run.model.is_direct and file.upload is not None and run.is_of(file.data)


def _tell(file: OpenFile, change: Callable[[Constraints], Constraints]) -> None:
    """The change applies to what the file has been told by now, which another tab may have added to."""

    def action(workspace: Workspace, present: OpenFile) -> None:
        actions.constrain(workspace, present, change(present.constraints))

    act(action, file)


def choose_constraints(file: OpenFile, run: Run) -> None:
    """What comes first, the outcome and the forbidden links. Call it inside a toolbar."""
    if not _can_tell(file, run):
        return
    menu = st.popover("First and outcome", key=f"constraints-{file.id}", on_change="rerun")
    if not menu.open:
        return
    with menu, st.container(width=_MENU_WIDTH):
        _choose_tier(file, run, FIRST, file.constraints.first)
        _choose_tier(file, run, OUTCOME, file.constraints.outcome)
        _show_forbidden(file, run)
        if run.model.search.constraints != file.constraints and not file.is_busy(actions.SEARCH):
            note("This is what new runs are told. The run that is shown was told something else.")


def _choose_tier(file: OpenFile, run: Run, tier: int, chosen: Sequence[str]) -> None:
    def keep(names: list[str]) -> None:
        removed, added = set(chosen).difference(names), set(names).difference(chosen)
        _tell(file, lambda told: told.with_tier(removed, MIDDLE).with_tier(added, tier))

    (label, meaning), model = _TIERS[tier], run.model
    commonest = sorted(model.trees, key=lambda name: -sum(model.trees[name].nodes[0].counts))
    st.multiselect(
        label,
        sorted({*commonest[:MOST_OFFERED], *chosen}, key=str.casefold),
        format_func=lambda name: str(model.schema.said(name)),
        placeholder="Choose items" if model.schema.is_baskets else "Choose columns",
        select_all=False,
        **typing_arguments(commonest, f"{meaning} Each change makes a new run.", "most common"),
        **bound(file.key(f"tier-{tier}"), list(chosen), keep),
    )


def _show_forbidden(file: OpenFile, run: Run) -> None:
    one_way, both_ways = file.constraints.split_forbidden()
    said = {name: clipped(name_of(run.model, name)) for name in file.constraints.names}
    entries = [(f"Not {said[ends[0]]} → {said[ends[1]]}", {ends}) for ends in one_way]
    entries += [(f"No link {said[ends[0]]} — {said[ends[1]]}", {ends, ends[::-1]}) for ends in both_ways]

    def allow(pairs: set[tuple[str, str]]) -> None:
        _tell(file, lambda told: told.with_forbidden(set(told.forbid) - pairs))

    for words, pairs in entries:
        with toolbar(wrap=False, vertical_alignment="center"):
            st.markdown(literal(words), width="stretch")
            st.button("Allow", f"allow-{file.id}-{sorted(pairs)}", on_click=allow, args=(pairs,))


def offer_to_forbid(file: OpenFile, run: Run, link: Link) -> None:
    """On the picked arrow."""
    if groups := run.model.known_links.covering(link.ends):
        with toolbar(vertical_alignment="center"):
            st.caption("Drawn faint, as you know it.", width="content")
            undo = partial(act, actions.set_known, file, groups, is_known=False)
            st.button("Undo", run.key(f"undo-{link.ends}"), type="tertiary", on_click=undo)
    if not _can_tell(file, run):
        return

    def forbid(*pairs: tuple[str, str]) -> None:
        _tell(file, lambda told: told.with_forbidden([*told.forbid, *pairs]))

    may_turn = run.model.constraints.allows(link.target, link.source)
    turning = "A new run without this arrow. It may find the link the other way round."
    # The key names the link, so that a second click cannot land on the one that takes its place.
    key = run.key(f"forbid-{link.ends}")
    with toolbar():
        st.button(
            "Not this way",
            f"{key}-one",
            help=turning if may_turn else "What you told rules out the other way.",
            icon=":material/swap_horiz:",
            disabled=not may_turn,
            on_click=partial(forbid, link.ends),
        )
        st.button(
            "No link",
            f"{key}-both",
            help="A new run without a link between these two.",
            icon=":material/link_off:",
            on_click=partial(forbid, link.ends, (link.target, link.source)),
        )


def offer_known(file: OpenFile, run: Run, finding: Finding) -> None:
    group = group_of(run.model, finding)
    st.button(
        "I know that",
        run.key(f"know-{group}-{finding.text}"),
        help="Folds it away, with every other finding about two of these columns or items. The model stays.",
        icon=":material/check:",
        on_click=partial(act, actions.set_known, file, [group], is_known=True),
    )


def show_known(file: OpenFile, run: Run, findings: Sequence[Finding]) -> None:
    if not findings:
        return
    with st.expander(f"Known already ({len(findings):,})", key=f"known-{file.id}"):
        listed = st.container()
        shown = page_slice(len(findings), _KNOWN_A_PAGE, run.key("known"))
        for finding in findings[shown]:
            with listed, toolbar(wrap=False, vertical_alignment="center"):
                words = phrase_html(finding.phrase)
                st.html(f'<span style="white-space: pre-wrap">{words}</span>', width="stretch")
                groups = groups_behind(run.model, finding)
                undo = partial(act, actions.set_known, file, groups, is_known=False)
                st.button("Undo", run.key(f"undo-{finding.items}-{finding.text}"), on_click=undo)

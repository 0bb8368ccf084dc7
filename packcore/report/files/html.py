"""One HTML file to hand on. It loads nothing and has no scripts, and its first printed page stands alone."""

import re
from collections.abc import Collection, Sequence
from html import escape
from typing import NamedTuple

import pandas as pd

from packcore.ask.about import About
from packcore.ask.answer import Answer
from packcore.findings.clusters import Cluster, clusters, ticked_clusters
from packcore.findings.evidence import links_behind
from packcore.findings.find import WITHOUT_DATA, find
from packcore.findings.findings import BLANKS, DEFINITIONS, REPEATS, SLIGHT, Finding
from packcore.findings.links import shown_links
from packcore.findings.ticked import Ticked
from packcore.model.links import richest_trees
from packcore.model.model import Model
from packcore.model.selection import ItemsetFilter
from packcore.report.graphs.boxes import READABLE_ENDS, readable_depth
from packcore.report.graphs.links import links_drawing, readable_count
from packcore.report.graphs.map import map_drawing, opens_on_map
from packcore.report.graphs.svg import font_face
from packcore.report.graphs.trees import tree_drawing
from packcore.report.tables.answers import line_table
from packcore.report.tables.browsing import ITEMSET_COLUMNS, filtered_listing, selection_table
from packcore.report.tables.clusters import cluster_table, with_reach
from packcore.report.tables.columns import COLUMNS
from packcore.report.tables.findings import FINDING_COLUMNS, finding_table, ticked_table
from packcore.report.tables.leaves import saving_in_words
from packcore.report.tables.links import STABILITY_COLUMNS, link_table
from packcore.report.tables.models import key_figures
from packcore.report.text import style
from packcore.report.text.labels import SECTIONS, USUAL_SECTIONS, constraints_in_words, search_label
from packcore.report.text.markup import phrase_html
from packcore.report.text.stability import stability_sentence
from packcore.wording import counted

# As many findings as share the first printed page with the graph, unless they are long.
_LEADING, _LEADING_LETTERS = 8, 1100
_FINDINGS = 20
_LINKS = 50
_CLUSTERS = 20
_TREES = 6
_ITEMSETS = 30
_ANSWER_LINES = 12
_CHANCE = "Chance is what shuffling the data would give. None shows a cause."

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; font-src data:"
_CSS = f"""
body {{ max-width: 56rem; margin: 2rem auto; padding: 0 1rem; font: 16px/1.4 {style.FONTS};
  color: {style.INK}; background: #fff; overflow-wrap: break-word; print-color-adjust: exact; }}
h1 {{ margin: 0; font-size: 1.7em; }}
h2 {{ margin: 1.1em 0 0.3em; font-size: 1.25em;
  border-bottom: 2px solid {style.ACCENT}; break-after: avoid; }}
dl {{ display: flex; flex-wrap: wrap; gap: 1rem; }}
dl div {{ flex: 1 1 7rem; }}
dt {{ font-weight: 600; }}
dd {{ margin: 0; font-size: 1.5em; }}
dd + dd, .note {{ margin: 0.3em 0; font-size: 0.87em; color: {style.QUIET_INK}; }}
table {{ width: 100%; border-collapse: collapse; }}
th, td {{ padding: 0.25em 0.5em; text-align: left; border-bottom: 1px solid #dde2e8; }}
.figure {{ text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }}
.chip {{ display: inline-block; margin: 1px 0; padding: 0 0.4em; border-radius: 4px; background: #edf1f4; }}
h2 + .note {{ break-after: avoid; }}
figure {{ margin: 0.8em 0; }}
figure, section, tr {{ break-inside: avoid; }}
figure svg {{ max-width: 100%; height: auto; }}
@page {{ margin: 14mm; }}
@media print {{
  body {{ margin: 0; padding: 0; font-size: 12px; }}
  figure svg {{ width: auto; max-height: 115mm; }}
}}
"""


class AsLeft(NamedTuple):
    """The SVG of the drawings that a visitor has arranged. The page draws those that are missing."""

    graph: str = ""
    on_map: bool = False
    trees: tuple[str, ...] = ()


def html_report(
    model: Model,
    title: str,
    selected: Sequence[tuple[str, ...]] = (),
    sections: Collection[str] = USUAL_SECTIONS,
    answers: Sequence[Answer] = (),
    ticked: Sequence[Ticked] = (),
    left: AsLeft | None = None,
) -> str:
    """`sections` are keys of `SECTIONS`. The one called selection leads, with `ticked` and `selected`."""
    left = left or AsLeft()
    selection = _selection(model, ticked, selected) if "selection" in sections else ""
    leading, further = _findings(model) if "findings" in sections else ("", "")
    if selection:
        leading, further = "", leading + further
    reading = model.reading.describe() if model.reading else ""
    conditions = model.reading.options.where if model.reading else ()
    where = f" where {' and '.join(conditions)}" if conditions else ""
    parts = [
        _note(f"From {counted(model.transactions, model.schema.noun)}{where}."),
        _note(constraints_in_words(model)),
        selection,
        leading,
        _graph(model, left) if "graph" in sections else "",
        _clusters(model, left) if "graph" in sections and not selection else "",
        _trees(model, left, ticked) if "trees" in sections else "",
        _stability(model) if "graph" in sections and model.stability else "",
        *map(_answer, answers),
        further,
        *(write(model) for name, write in _FURTHER.items() if name in sections),
        _note(f"Made by packcore with {search_label(model)}. {reading}"),
    ]
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{escape(title)}</title>\n<style>{font_face()}{_CSS}</style>\n</head>\n<body>\n<h1>{escape(title)}</h1>\n"
        + "\n".join(filter(None, parts))
        + "\n</body>\n</html>\n"
    )


def _findings(model: Model) -> tuple[str, str]:
    """Those of the first page, and the others."""
    if model.data is None:
        return _section(SECTIONS["findings"], WITHOUT_DATA), ""
    found = find(model)
    definitions = [finding for finding in found.ranked if finding.group == "definition"]
    news = found.in_group("news")
    table = finding_table(news[:_FINDINGS]).filter(FINDING_COLUMNS)
    letters = pd.Series([len(finding.text) for finding in news[:_LEADING]], dtype=int).cumsum()
    first = min(len(table), max(int((letters <= _LEADING_LETTERS).sum()), 1))
    every = counted(len(found.ranked), "finding")
    amount = f"The first {first:,} of {every}." if 0 < first < len(found.ranked) else f"{every}."
    note = found.advice or f"{amount} {_CHANCE}"
    leading = _section(
        SECTIONS["findings"], " ".join((*found.notices, note)), table[:first] if first else None
    )
    further = _listed(DEFINITIONS, definitions) + _listed(
        REPEATS, [one for one in found.repeats if one.way != "blank"]
    )
    further += _listed(BLANKS, found.in_group("blanks"))
    if first < len(table):
        further += _section("More findings", f"Up to number {len(table):,} of {every}.", table[first:])
    if not news:
        leading, further = leading + further + _listed(SLIGHT, found.in_group("slight")), ""
    return leading, further + _listed("Known already", found.known)


def _listed(title: str, findings: Sequence[Finding]) -> str:
    if not findings:
        return ""
    items = "".join(f"<li>{phrase_html(finding.phrase)}</li>" for finding in findings[:_FINDINGS])
    cut = f"The first {_FINDINGS} of {len(findings):,}." if len(findings) > _FINDINGS else ""
    return f"{_section(title, cut)}<ul>{items}</ul>"


def _graph(model: Model, left: AsLeft) -> str:
    links = [link for link in shown_links(model) if not link.is_of_size]
    if not (links or left.graph):
        return _section(SECTIONS["graph"], "No column or item helps to predict another.")
    svg = left.graph or links_drawing(model, links, readable_count(model, links)).svg
    return _section(SECTIONS["graph"], "") + _figure(svg)


def _clusters(model: Model, left: AsLeft) -> str:
    """The strongest clusters, with their map where the graph cannot show all links."""
    links = shown_links(model)
    found = clusters(model, links)
    if len(found) < 2:
        return ""
    needs_map = not left.on_map and opens_on_map(model, links, found)
    drawing = _figure(map_drawing(model, links, found).svg) if needs_map else ""
    return _section("Clusters", "") + drawing + _cluster_list(found[:_CLUSTERS], len(found), "strongest")


def _cluster_list(listed: Sequence[Cluster], total: int, which: str) -> str:
    table = with_reach(cluster_table(listed))
    meanings = " ".join(f"{title}: {COLUMNS[title].help}" for title in ("Reach", "Took") if title in table)
    part = f"The {len(listed):,} {which} of " if len(listed) < total else ""
    return _note(f"{part}{counted(total, 'cluster')}. {meanings}") + _table(table)


def _stability(model: Model) -> str:
    links = [link for link in shown_links(model) if not link.is_of_size]
    table = link_table(links[:_LINKS]).filter(["From", "To", "Strength", *STABILITY_COLUMNS])
    meanings = " ".join(f"{title}: {COLUMNS[title].help}" for title in STABILITY_COLUMNS)
    cut = f" Here are the {len(table):,} strongest." if len(table) < len(links) else ""
    section = _section("How sure the links are", stability_sentence(model) + cut, table)
    return section + _note(meanings) if links else ""


def _selection(model: Model, ticked: Sequence[Ticked], selected: Sequence[tuple[str, ...]]) -> str:
    """Findings, clusters and itemsets. The itemsets behind the first two are not listed again."""
    if not (ticked or selected):
        return ""
    parts = [_section(SECTIONS["selection"], _CHANCE if ticked else "", ticked_table(ticked))]
    found = clusters(model) if selected else []
    if chosen := ticked_clusters(found, set(selected)):
        parts.append(_cluster_list(chosen, len(found), "ticked"))
    # The one pair of a cluster of two may have been ticked for itself, and says more than the cluster.
    clustered = {items for cluster in chosen if len(cluster.itemsets) > 1 for items in cluster.itemsets}
    known = dict.fromkeys(items for items in selected if all(item in model.supports for item in items))
    if listed := [items for items in known if items not in clustered]:
        parts.append(_table(selection_table(model, listed).filter(ITEMSET_COLUMNS)))
    if unknown := [items for items in selected if items not in known]:
        lacking = (
            f"Also selected, but with items that this run does not know: {counted(len(unknown), 'itemset')}."
        )
        parts += [_note(lacking), _table(pd.DataFrame({"Itemset": unknown}))]
    return "".join(parts)


def _answer(answer: Answer) -> str:
    lines, table = answer.lines, line_table(answer)[:_ANSWER_LINES]
    cut = f"The first {len(table):,} of {counted(len(lines), 'line')}." if len(table) < len(lines) else ""
    title, lead, verdict = answer.headline, "", ""
    if isinstance(answer, About):
        title, lead, verdict = f"About {answer.name}", answer.headline, answer.verdict
    remarks = _note(" ".join((verdict, *answer.notices)))
    return f"<section>{_section(title, f'{lead} {cut}', table)}{remarks}</section>"


def _trees(model: Model, left: AsLeft, ticked: Sequence[Ticked]) -> str:
    if left.trees:
        return _section(SECTIONS["trees"], "") + "".join(map(_figure, left.trees))
    behind = (links_behind(model, [name for name in one.items if name in model.supports]) for one in ticked)
    targets = list(dict.fromkeys(links[0].tree.target for links in behind if links))
    which = "hold what was selected" if targets else "test the most columns or items"
    trees = [model.trees[target] for target in targets or richest_trees(shown_links(model))]
    drawings = [tree_drawing(model, tree, readable_depth(tree, READABLE_ENDS)) for tree in trees[:_TREES]]
    part = f"The first {len(drawings):,} of the {len(trees):,}" if len(drawings) < len(trees) else "The"
    note = f"{part} trees that {which}." if trees else "No tree has a test."
    return _section(SECTIONS["trees"], note) + "".join(_figure(drawing.svg) for drawing in drawings)


def _itemsets(model: Model) -> str:
    has_data = model.data is not None
    listing = filtered_listing(model, ItemsetFilter(min_support=int(has_data)))
    table = listing.table.sort_values("Excess", ascending=False, kind="stable") if has_data else listing.table
    shown = table.head(_ITEMSETS).filter(ITEMSET_COLUMNS)
    which = (
        f"furthest above chance of {len(table):,} that occur" if has_data else f"smallest of {len(table):,}"
    )
    return _section(SECTIONS["itemsets"], f"The {len(shown):,} {which}. {listing.note}", shown)


def _packing(model: Model) -> str:
    figures = "".join(
        f"<div><dt>{label}</dt><dd>{value}</dd><dd>{escape(meaning)}</dd></div>"
        for label, value, meaning in key_figures(model)
    )
    return _section(SECTIONS["packing"], saving_in_words(model)) + f"<dl>{figures}</dl>"


_FURTHER = {"itemsets": _itemsets, "packing": _packing}


def _section(heading: str, note: str, table: pd.DataFrame | None = None) -> str:
    return f"<h2>{escape(heading)}</h2>{_note(note)}{'' if table is None or table.empty else _table(table)}"


def _note(text: str) -> str:
    return f'<p class="note">{escape(text.strip())}</p>' if text else ""


def _figure(svg: str) -> str:
    # Ids repeat from one drawing to the next, and the titles hold nothing but ids. The page has the font.
    svg = re.sub(r'(?<=<g) id="\w+"|<title>[^<]*</title>|<style>[^<]*</style>', "", svg)
    return f"<figure>{svg}</figure>"


def _table(table: pd.DataFrame) -> str:
    titles = [title for title in table.columns if title != "id"]
    head = "".join(
        f'<th class="{COLUMNS[title].style}" title="{escape(COLUMNS[title].help)}">{title}</th>'
        for title in titles
    )
    rows = "\n".join(_row(titles, values) for values in table[titles].itertuples(index=False))
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{rows}</tbody></table>"


def _row(titles: Sequence[str], values: Sequence[object]) -> str:
    cells = []
    for title, value in zip(titles, values, strict=True):
        if COLUMNS[title].style == "markup":
            content = COLUMNS[title].text(value)
        elif isinstance(value, tuple):
            content = " ".join(f'<span class="chip">{escape(item)}</span>' for item in value)
        else:
            content = escape(COLUMNS[title].text(value))
        cells.append(f'<td class="{COLUMNS[title].style}">{content}</td>')
    return f"<tr>{''.join(cells)}</tr>"

"""One HTML file that tells what a model found. It loads nothing and has no scripts."""

import re
from collections.abc import Sequence
from html import escape

import pandas as pd

from packcore.analysis.itemsets import ItemsetFilter
from packcore.analysis.links import attribute_links
from packcore.discover.find import WITHOUT_DATA, find
from packcore.discover.links import size_links
from packcore.model.model import Model
from packcore.report.graphs.dot import dependency_dot, tree_dot
from packcore.report.graphs.folding import readable_depth
from packcore.report.graphs.layout import to_svg
from packcore.report.tables.browsing import filtered_listing, selection_table
from packcore.report.tables.columns import COLUMNS
from packcore.report.tables.findings import FINDING_COLUMNS, finding_table
from packcore.report.tables.leaves import saving_in_words
from packcore.report.tables.models import attribute_table, key_figures
from packcore.report.text import style
from packcore.report.text.labels import ARROW_MEANING, search_label
from packcore.report.text.markup import phrase_html
from packcore.wording import counted

_FINDINGS = 20
_LINKS = 30
_TREES = 8
_TREE_ENDS = 12
_ITEMSETS = 40

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_CSS = f"""
body {{ max-width: 62rem; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 system-ui, sans-serif;
  color: {style.INK}; background: #fff; overflow-wrap: break-word; }}
h2 {{ margin-top: 2.2rem; border-bottom: 2px solid {style.ACCENT}; }}
dl {{ display: flex; flex-wrap: wrap; gap: 1rem; }}
dl div {{ flex: 1 1 9rem; }}
dt {{ font-weight: 600; }}
dd {{ margin: 0; font-size: 1.5rem; }}
dd + dd, .note {{ font-size: 0.85rem; color: #556070; }}
table {{ width: 100%; border-collapse: collapse; }}
th, td {{ padding: 0.3rem 0.6rem; text-align: left; border-bottom: 1px solid #dde2e8; }}
.figure {{ text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }}
.chip {{ display: inline-block; margin: 1px 0; padding: 0 0.4rem; border-radius: 4px; background: #edf1f4; }}
figure {{ margin: 1.5rem 0; text-align: center; break-inside: avoid; }}
text {{ font-family: Verdana, "DejaVu Sans", sans-serif; }}
svg {{ max-width: 100%; height: auto; }}
"""


def html_report(model: Model, title: str, selected: Sequence[tuple[str, ...]] = ()) -> str:
    """The `selected` itemsets are listed in full, in place of the strongest itemsets."""
    reading = f" {model.reading.describe()}" if model.reading else ""
    sections = [
        _note(f"Made by packcore with {search_label(model)}.{reading}"),
        _findings(model),
        _summary(model),
    ]
    if any(tree.sources for tree in model.trees.values()):
        sections += [_dependencies(model), _trees(model)]
        sections += [] if selected else [_itemsets(model)]
    if selected:
        sections.append(_selection(model, selected))
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{escape(title)}</title>\n<style>{_CSS}</style>\n</head>\n<body>\n<h1>{escape(title)}</h1>\n"
        + "\n".join(sections)
        + "\n</body>\n</html>\n"
    )


def _summary(model: Model) -> str:
    figures = "".join(
        f"<div><dt>{label}</dt><dd>{value}</dd><dd>{escape(meaning)}</dd></div>"
        for label, value, meaning in key_figures(model)
    )
    return f"<h2>How well the data packs</h2><dl>{figures}</dl><p>{escape(saving_in_words(model))}</p>"


def _findings(model: Model) -> str:
    if model.data is None:
        return _section("Findings", WITHOUT_DATA)
    found = find(model)
    shown = finding_table(found.ranked[:_FINDINGS]).filter(FINDING_COLUMNS)
    note = found.advice or f"The first {len(shown):,} of {counted(len(found.ranked), 'finding')}."
    repeats = "".join(f"<li>{phrase_html(repeat.phrase)}</li>" for repeat in found.repeats)
    repeated = f"<h3>Columns that repeat each other</h3><ul>{repeats}</ul>" if repeats else ""
    return _section("Findings", " ".join((*found.notices, note)), shown) + repeated


def _dependencies(model: Model) -> str:
    by_size = size_links(model)
    links = [link for link in attribute_links(model, obvious=False) if link not in by_size]
    shown = links[:_LINKS]
    note = f"The {len(shown):,} strongest of {counted(len(links), 'link')} between different columns or items"
    note += f", without {len(by_size):,} that basket size or chance accounts for." if by_size else "."
    note += f" {ARROW_MEANING} Blue means together and orange apart. Wider arrows save more bits."
    return _section("Dependencies", note) + _figure(dependency_dot(model, shown)) if links else ""


def _trees(model: Model) -> str:
    attributes = attribute_table(model, obvious=False)
    saving = attributes[attributes["Bits saved"] > 0]
    shown = saving.head(_TREES)
    note = (
        f"The {len(shown):,} strongest of {counted(len(saving), 'tree')} that save more than the obvious. "
        "A darker leaf holds the attribute more often, a wider branch has more rows, and a stacked box "
        "stands for further leaves."
    )
    drawings = (
        tree_dot(model, target, readable_depth(model.trees[target], _TREE_ENDS))
        for target in shown["Attribute"]
    )
    table = shown[["Attribute", "Bits saved", "Leaves"]]
    return _section("Trees", note, table) + "".join(map(_figure, drawings))


def _itemsets(model: Model) -> str:
    has_data = model.data is not None
    listing = filtered_listing(model, ItemsetFilter(min_support=int(has_data)))
    table = listing.table.sort_values("Excess", ascending=False, kind="stable") if has_data else listing.table
    shown = table.head(_ITEMSETS)
    which = (
        f"furthest above chance of {len(table):,} that occur" if has_data else f"smallest of {len(table):,}"
    )
    return _section("Itemsets", f"The {len(shown):,} {which}. {listing.note}", shown)


def _selection(model: Model, selected: Sequence[tuple[str, ...]]) -> str:
    known = dict.fromkeys(items for items in selected if all(item in model.trees for item in items))
    section = _section("Selected itemsets", "", selection_table(model, known))
    if unknown := [items for items in selected if items not in known]:
        lacking = (
            f"Also selected, but with items that this run does not know: {counted(len(unknown), 'itemset')}."
        )
        section += _note(lacking) + _table(pd.DataFrame({"Itemset": unknown}))
    return section


def _section(heading: str, note: str, table: pd.DataFrame | None = None) -> str:
    return f"<h2>{heading}</h2>{_note(note)}{'' if table is None or table.empty else _table(table)}"


def _note(text: str) -> str:
    return f'<p class="note">{escape(text.strip())}</p>' if text else ""


def _figure(dot: str) -> str:
    # Ids repeat from one drawing to the next, and the titles hold nothing but ids.
    svg = re.sub(r'(?<=<g) id="\w+"|<title>[^<]*</title>', "", to_svg(dot))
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

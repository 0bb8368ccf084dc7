"""What was ticked, as files. None gives a finding's itemsets without saying what the finding is."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from packcore.data.condition import flags_of
from packcore.findings.clusters import clusters, ticked_clusters
from packcore.findings.ticked import Items, Ticked, every_itemset
from packcore.model.model import Model
from packcore.model.selection import against_chance, counted_itemsets, itemset_name
from packcore.report.files import exports
from packcore.report.files.sheets import Row, Sheet, explained, table_file, workbook_file
from packcore.report.text.labels import search_label
from packcore.stats.count import Count
from packcore.wording import counted

_FINDING_COLUMNS = (
    *("finding", "kind", "when", "then", "rows", "hits", "confidence", "by_chance", "lift"),
    *("unanswered", "takings"),
)
# These are left out where no finding has a figure for them.
_OPTIONAL = ("unanswered", "takings")
_REMARKS = ("finding", "caution")


@dataclass(frozen=True)
class Handover:
    """The ticked `findings` and the other ticked `itemsets`, as one run counts them."""

    model: Model
    findings: Sequence[Ticked] = ()
    itemsets: Collection[Items] = ()

    @cached_property
    def known(self) -> list[Items]:
        """All itemsets whose items this run knows."""
        every = every_itemset(self.findings, self.itemsets)
        return [items for items in every if all(item in self.model.supports for item in items)]

    @cached_property
    def notice(self) -> str:
        unknown = len(every_itemset(self.findings, self.itemsets)) - len(self.known)
        return f"Left out: {counted(unknown, 'itemset')} with items that this run does not know." * bool(
            unknown
        )

    @cached_property
    def patterns(self) -> list[Ticked]:
        """The findings that get a feature of their own."""
        data = self.model.data
        return [finding for finding in self.findings if data is not None and finding.has_pattern_in(data)]

    @cached_property
    def _findings_of(self) -> dict[Items, list[Ticked]]:
        found = defaultdict(list)
        for finding in self.findings:
            for items in finding.itemsets:
                found[items].append(finding)
        return {items: found[items] for items in self.known if items in found}

    @cached_property
    def without_itemsets(self) -> list[Ticked]:
        told = {finding.key for own in self._findings_of.values() for finding in own}
        return [finding for finding in self.findings if finding.key not in told]

    def remarks(self, items: Items) -> tuple[str, str]:
        """The sentences and the cautions of the findings that an itemset comes from."""
        own = self._findings_of.get(items, ())
        cautions = dict.fromkeys(finding.caution for finding in own if finding.caution)
        return " ".join(finding.text for finding in own), " ".join(cautions)


def selection_file(handover: Handover, file_format: str) -> bytes:
    """The itemsets as CSV, JSON or SPMF text. Findings are told in two last columns, or in comments."""
    model = handover.model
    listed = counted_itemsets(model, handover.known)
    if file_format == "txt":
        return exports.spmf_file(listed, [_comment(finding) for finding in handover.findings])
    columns, rows = exports.itemset_rows(listed, model.data, model.schema)
    if handover.findings:
        columns, rows = _with_remarks(handover, columns, rows)
    return table_file(columns, rows, file_format)


def _comment(finding: Ticked) -> str:
    itemsets = "; ".join(map(itemset_name, finding.itemsets)) or "none"
    return f"{finding.text} Its itemsets: {itemsets}. {finding.caution}"


def _with_remarks(
    handover: Handover, columns: Sequence[str], rows: Iterator[Row]
) -> tuple[tuple[str, ...], Iterator[Row]]:
    def remarked() -> Iterator[Row]:
        for items, row in zip(handover.known, rows, strict=True):
            yield (*row, *handover.remarks(items))
        for finding in handover.without_itemsets:
            yield ("", (), 0, *[None] * (len(columns) - 3), finding.text, "It has no itemset in this run.")

    return (*columns, *_REMARKS), remarked()


def selection_features(handover: Handover, file_format: str) -> bytes:
    """After the itemsets, a column for each finding that one itemset cannot state."""
    data = handover.model.data
    assert data is not None
    further = {finding.pattern_name: flags_of(data, finding.pattern) for finding in handover.patterns}
    return exports.features_file(data, counted_itemsets(handover.model, handover.known), file_format, further)


def selection_workbook(handover: Handover, title: str) -> bytes:
    """A sheet each for the findings, the clusters and the itemsets, as far as there are any."""
    model, sheets = handover.model, []
    if handover.findings:
        sheets.append(_findings_sheet(handover.findings))
    if handover.itemsets and (ticked := ticked_clusters(clusters(model), handover.itemsets)):
        sheets.append(Sheet("Clusters", *exports.cluster_rows(ticked)))
    if handover.known or not sheets:
        sheets.append(_itemsets_sheet(handover))
    origin = f"Ticked in {title}: {counted(model.transactions, model.schema.noun)}, {search_label(model)}."
    meanings = explained(column for sheet in sheets for column in sheet.columns)
    return workbook_file(sheets, [origin, handover.notice, *meanings])


def _findings_sheet(findings: Sequence[Ticked]) -> Sheet:
    def record(finding: Ticked) -> dict[str, Any]:
        count = finding.count
        words = (finding.text, finding.kind, finding.when, finding.then)
        figures = (count.rows, count.hits, count.share, count.expected, count.lift, count.unanswered or None)
        return dict(zip(_FINDING_COLUMNS, (*words, *figures, finding.takings), strict=True))

    records = list(map(record, findings))
    columns = [
        column
        for column in _FINDING_COLUMNS
        if column not in _OPTIONAL or any(one[column] is not None for one in records)
    ]
    return Sheet("Findings", columns, ([one[column] for column in columns] for one in records))


def _itemsets_sheet(handover: Handover) -> Sheet:
    model = handover.model
    listed = counted_itemsets(model, handover.known)
    columns, rows = exports.itemset_rows(listed, model.data, model.schema)
    if model.data is not None:
        supports, expected = (figures.tolist() for figures in against_chance(model.data, listed))
        counts = (Count(hits, model.transactions, by) for hits, by in zip(supports, expected, strict=True))
        columns = (*columns, "by_chance", "lift")
        rows = ((*row, count.expected, count.lift) for row, count in zip(rows, counts, strict=True))
    if handover.findings:
        columns, rows = _with_remarks(handover, columns, rows)
    return Sheet("Itemsets", columns, rows)

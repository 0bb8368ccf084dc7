"""Findings as a table for people."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import pandas as pd

from packcore.data.dataset import Dataset
from packcore.findings.evidence import contrast
from packcore.findings.findings import Bundle, Finding, Rule
from packcore.findings.ticked import Ticked
from packcore.stats.count import Count

KINDS = ("bundle", "together", "apart")
FINDING_COLUMNS = ("Finding", "Seen and by chance", "Takings")
_ALL_COLUMNS = [
    "id",
    "mentions",
    "Finding",
    "Kind",
    "Rows",
    "Seen and by chance",
    "Bits saved",
    "Hits",
    "distance",
    "group",
]
ORDERS = {
    "News first": "id",
    "Strength": "Bits saved",
    "Rows": "Hits",
    "Far from chance": "distance",
    "Takings": "Takings",
}


def finding_table(findings: Sequence[Finding]) -> pd.DataFrame:
    """The bundles and rules among them. `id` is a finding's place."""
    records = []
    for place, finding in enumerate(findings):
        if isinstance(finding, Bundle | Rule):
            kind, found = _kind_and_count(finding)
            words = (place, frozenset(finding.items), list(finding.phrase), kind)
            figures = (found.rows, (found.hits, found.expected), finding.bits, found.hits, found.distance)
            records.append((*words, *figures, finding.group))
    table = pd.DataFrame(records, columns=_ALL_COLUMNS)
    takings = [finding.shown_value for finding in findings if isinstance(finding, Bundle | Rule)]
    if all(value is None for value in takings):
        return table
    return table.assign(Takings=pd.Series(takings, dtype=float))


def _kind_and_count(finding: Bundle | Rule) -> tuple[str, Count]:
    count = finding.shown_count
    return finding.shown_kind, replace(count, rows=count.hits) if isinstance(finding, Bundle) else count


def ticked_table(findings: Sequence[Ticked]) -> pd.DataFrame:
    """`id` is a finding's key."""
    records = [
        (one.key, list(one.phrase), (one.count.hits, one.count.expected), one.count.lift, one.takings)
        for one in findings
    ]
    table = pd.DataFrame(records, columns=["id", "Finding", "Seen and by chance", "Lift", "Takings"])
    return table if table["Takings"].notna().any() else table.drop(columns="Takings")


def matching(
    table: pd.DataFrame, about: Iterable[Collection[str]] = (), only: str | None = None, min_rows: int = 0
) -> pd.DataFrame:
    """Findings or leaves that mention an attribute of each group in `about`, and are of the kind `only`."""
    wanted = table["Rows"] >= min_rows
    if only is not None:
        wanted &= table["Kind"] == only
    for attributes in about:
        wanted &= ~table["mentions"].map(frozenset(attributes).isdisjoint).astype(bool)
    return table[wanted]


def contrast_table(data: Dataset, finding: Bundle | Rule) -> pd.DataFrame:
    records = [(group, rows, hits, hits / rows) for group, rows, hits in contrast(data, finding)]
    return pd.DataFrame(records, columns=["Group", "Rows", "Hits", "Share"])

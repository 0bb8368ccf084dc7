"""Findings as a table for people."""

from collections.abc import Collection, Iterable, Sequence

import pandas as pd

from packcore.data.dataset import Dataset
from packcore.findings.evidence import contrast
from packcore.findings.findings import Bundle, Finding, Rule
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
    takings = [findings[place].value for place in table["id"]]
    return table.assign(Takings=takings) if any(value is not None for value in takings) else table


def _kind_and_count(finding: Bundle | Rule) -> tuple[str, Count]:
    if isinstance(finding, Bundle):
        return "bundle", Count(finding.support, finding.support, finding.expected)
    kind = "together" if finding.together and not finding.comes_alone else "apart"
    return kind, Count(finding.hits, finding.rows, finding.expected)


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

"""Findings and unusual rows as JSON, CSV or Excel."""

from typing import Any

from packcore.data.dataset import Dataset
from packcore.findings.findings import Bundle, Finding, Findings, Rule
from packcore.findings.ticked import outcome_of, ticked
from packcore.findings.unusual import unusual_in
from packcore.model.model import Model
from packcore.report.files.exports import followed
from packcore.report.files.sheets import USUAL_SHEET, Sheet, explained, json_file, table_file, workbook_file
from packcore.report.text.sentences import reason_phrase
from packcore.wording import text_of

_ALWAYS_EXPLAINED = 500
_TO_READ_FIRST = (
    *("text", "kind", "sign", "when", "then", "rows", "hits", "support", "confidence", "expected", "lift"),
    *("value", "reach", "reach_by_chance", "reach_value"),
)


def findings_file(findings: Findings, file_format: str, data: Dataset | None = None) -> bytes:
    """CSV and Excel give the number of a finding's variants, and JSON lists them. Excel needs the `data`."""
    if file_format == "json":
        return json_file([finding.to_dict() for finding in findings])
    keys = findings.table_columns
    if file_format != "xlsx":
        return table_file(keys, ([one.get(key) for key in keys] for one in map(_flat, findings)), file_format)
    assert data is not None
    records = [_to_read(data, finding) for finding in followed(findings, len(findings))]
    filled = {key for record in records for key, value in record.items() if value is not None}
    columns = list(dict.fromkeys([*(key for key in _TO_READ_FIRST if key in keys or key in filled), *keys]))
    sheet = Sheet(USUAL_SHEET, columns, ([record.get(key) for key in columns] for record in records))
    return workbook_file([sheet], [*findings.notices, findings.advice, *explained(columns)])


def _flat(finding: Finding) -> dict[str, Any]:
    record = finding.to_dict() | {"variants": len(finding.variants)}
    # A list of all other items would not fit into a cell.
    return record | {"then": outcome_of(finding).to_json()} if isinstance(finding, Rule) else record


def _to_read(data: Dataset, finding: Finding) -> dict[str, Any]:
    record = _flat(finding)
    if not isinstance(finding, Bundle | Rule):
        return record
    told = ticked(data, finding)
    record |= {"when": told.when, "then": told.then, "confidence": told.count.share, "lift": told.count.lift}
    if isinstance(finding, Rule):
        return record | {"sign": told.kind}
    if finding.reach:
        reach = {"reach": finding.reach.hits, "reach_by_chance": finding.reach.expected}
        return record | reach | {"reach_value": finding.reach_value}
    return record


def scores_file(model: Model, data: Dataset, file_format: str, smoothing: str | None = None) -> bytes:
    """Every row that is odd in some way has its reason, and so have the most surprising others."""
    found = unusual_in(model, data, smoothing)
    leading = set(found.ranked[:_ALWAYS_EXPLAINED].tolist())

    def record(row: int) -> tuple[object, ...]:
        reason = reason_phrase(model, data, found, row) if row in leading else found.oddity(data, row)
        return data.row_id(row), float(found.bits[row]), round(float(found.surprise[row]), 3), text_of(reason)

    rows = map(record, followed(range(data.transactions), data.transactions))
    return table_file(("transaction", "bits", "surprise", "reason"), rows, file_format)

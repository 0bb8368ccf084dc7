"""Findings and unusual rows as JSON, CSV or Excel."""

from typing import Any

from packcore.data.condition import ITEM_COUNT, Condition
from packcore.data.dataset import Dataset
from packcore.findings.findings import Finding, Findings, Rule
from packcore.findings.unusual import unusual_in
from packcore.model.model import Model
from packcore.report.files.exports import followed
from packcore.report.files.sheets import json_file, table_file
from packcore.report.text.sentences import reason_phrase
from packcore.wording import text_of

_ALWAYS_EXPLAINED = 500


def findings_file(findings: Findings, file_format: str) -> bytes:
    """CSV and Excel give the number of a finding's variants, and JSON lists them."""
    if file_format == "json":
        return json_file([finding.to_dict() for finding in findings])
    keys = findings.table_columns
    return table_file(
        keys,
        ([record.get(key) for key in keys] for record in map(_flat, findings)),
        file_format,
        " ".join((*findings.notices, findings.advice)).strip(),
    )


def _flat(finding: Finding) -> dict[str, Any]:
    record = finding.to_dict() | {"variants": len(finding.variants)}
    if isinstance(finding, Rule) and finding.comes_alone:
        # A list of all other items would not fit into a cell.
        record["then"] = Condition(column=ITEM_COUNT, high=1, besides=finding.items).to_json()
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

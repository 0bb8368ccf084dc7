"""Findings as JSON, CSV or Excel."""

from packcore.discover.findings import KEYS, Findings
from packcore.report.files.sheets import json_file, table_file


def findings_file(findings: Findings, file_format: str) -> bytes:
    """CSV and Excel give the number of a finding's variants, and JSON lists them."""
    records = [finding.to_dict() for finding in findings]
    if file_format == "json":
        return json_file(records)
    flat = (record | {"variants": len(record["variants"])} for record in records)
    return table_file(
        KEYS, ([record.get(key) for key in KEYS] for record in flat), file_format, findings.advice
    )

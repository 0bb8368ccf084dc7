"""Findings and unusual rows as JSON, CSV or Excel."""

import numpy as np

from packcore.data.dataset import Dataset
from packcore.findings.findings import Findings
from packcore.model.model import Model
from packcore.report.files.exports import followed
from packcore.report.files.sheets import json_file, table_file
from packcore.wording import text_of

_ALWAYS_EXPLAINED = 500


def findings_file(findings: Findings, file_format: str) -> bytes:
    """CSV and Excel give the number of a finding's variants, and JSON lists them."""
    records = [finding.to_dict() for finding in findings]
    if file_format == "json":
        return json_file(records)
    keys = findings.table_columns
    flat = (record | {"variants": len(record["variants"])} for record in records)
    return table_file(
        keys,
        ([record.get(key) for key in keys] for record in flat),
        file_format,
        " ".join((*findings.notices, findings.advice)).strip(),
    )


def scores_file(model: Model, data: Dataset, file_format: str, smoothing: str | None = None) -> bytes:
    """Every row that is odd in some way has its reason, and so have the most surprising others."""
    from packcore.report.tables import unusual  # It needs pandas, which loads slowly.

    found = unusual.unusual_in(model, data, smoothing)
    leading = np.argsort(-found.surprise, kind="stable")[:_ALWAYS_EXPLAINED].tolist()
    reasons = dict(zip(leading, unusual.reasons(model, data, leading, smoothing), strict=True))
    rows = (
        (data.row_id(row), bits, round(surprise, 3), text_of(reasons.get(row) or found.oddity(data, row)))
        for row, (bits, surprise) in enumerate(zip(found.bits.tolist(), found.surprise.tolist(), strict=True))
    )
    return table_file(
        ("transaction", "bits", "surprise", "reason"), followed(rows, data.transactions), file_format
    )

"""Predicted classes as tables for people. A row's `id` is its position in the data."""

import numpy as np
import pandas as pd

from packcore.analysis.classify import ClassModels, Validation, Verdict
from packcore.data.dataset import Dataset
from packcore.report.sentences import evidence_sentence


def with_row_ids(table: pd.DataFrame, data: Dataset) -> pd.DataFrame:
    return table.assign(Row=[data.row_id(row) for row in table["id"]])


def validation_table(validation: Validation) -> pd.DataFrame:
    """The mistakes first."""
    table = pd.DataFrame({"True class": validation.labels, "Predicted": validation.predicted})
    right = table["True class"] == table["Predicted"]
    table = table.assign(id=table.index, Verdict=np.where(right, "right", "wrong"))
    return pd.concat([table[~right], table[right]])


def prediction_table(models: ClassModels, data: Dataset) -> pd.DataFrame:
    bits = models.code_lengths(data)
    shortest = np.sort(bits, axis=1)
    predicted = np.array(models.classes, dtype=object)[bits.argmin(axis=1)]
    margins = shortest[:, 1] - shortest[:, 0]
    return pd.DataFrame({"id": np.arange(len(bits)), "Predicted": predicted, "Margin": margins})


def evidence_table(verdict: Verdict) -> pd.DataFrame:
    records = [(evidence_sentence(verdict, evidence), evidence.bits) for evidence in verdict.evidence]
    return pd.DataFrame(records, columns=["Evidence", "In favour"])


def accuracy_text(accuracy: float) -> str:
    """100% means no mistake."""
    return f"{100 if accuracy == 1 else min(round(100 * accuracy, 1), 99.9):g}%"


def verdict_in_words(verdict: Verdict) -> str:
    label, rival = verdict.label, verdict.rival
    return (
        f"The trees of class {label} describe this row in {verdict.bits[label]:,.1f} bits. "
        f"Those of {rival}, the next best, need {verdict.bits[rival]:,.1f}."
    )

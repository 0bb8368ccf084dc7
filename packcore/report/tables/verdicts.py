"""Predicted classes as tables for people. A row's `id` is its position in the data."""

import numpy as np
import pandas as pd

from packcore.analysis.classify import ClassModels, Validation, Verdict, rank_classes
from packcore.data.dataset import Dataset
from packcore.report.text.sentences import evidence_sentence


def with_row_ids(table: pd.DataFrame, data: Dataset) -> pd.DataFrame:
    return table.assign(Row=[data.row_id(row) for row in table["id"]])


def validation_table(validation: Validation) -> pd.DataFrame:
    """The mistakes first."""
    table = pd.DataFrame({"True class": validation.labels, "Predicted": validation.predicted})
    verdicts = np.where(table["True class"] == table["Predicted"], "right", "wrong")
    return table.assign(id=table.index, Verdict=verdicts).iloc[validation.mistakes_first]


def prediction_table(models: ClassModels, data: Dataset) -> pd.DataFrame:
    ranking = rank_classes(models.code_lengths(data))
    return pd.DataFrame(
        {"id": np.arange(data.transactions), "Predicted": models.named(ranking), "Margin": ranking.margins}
    )


def evidence_table(verdict: Verdict) -> pd.DataFrame:
    records = [(evidence_sentence(verdict, evidence), evidence.bits) for evidence in verdict.evidence]
    return pd.DataFrame(records, columns=["Evidence", "In favour"])


def verdict_in_words(verdict: Verdict, *, priors: bool = False) -> str:
    label, rival = verdict.label, verdict.rival
    return (
        f"The trees of class {label} describe this row in {verdict.bits[label]:,.1f} bits. "
        f"Those of {rival}, the next best, need {verdict.bits[rival]:,.1f}."
    ) + (" That includes naming the class, which costs more for a rare one." if priors else "")

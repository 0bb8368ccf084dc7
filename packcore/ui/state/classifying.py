"""The jobs of classification by compression."""

from dataclasses import dataclass, field

import pandas as pd

from packcore.analysis.classify import ClassModels, Validation, cross_validate, train
from packcore.data import LabelledData, read_labelled, read_like
from packcore.monitor import Monitor, checkpoint
from packcore.report.tables.verdicts import prediction_table
from packcore.ui.state.launching import start_job, start_reading
from packcore.ui.state.open_file import LEAF_BYTES, OpenFile, OtherRows, Upload, new_id
from packcore.ui.state.workspace import Workspace

CLASSIFY = "classify"


@dataclass(eq=False)
class Classifier:
    labelled: LabelledData
    validation: Validation
    models: ClassModels
    notices: tuple[str, ...]
    unlabelled: tuple[OtherRows, pd.DataFrame] | None = None
    id: str = field(default_factory=new_id)

    @property
    def nbytes(self) -> int:
        leaves = sum(len(model.leaves) for model in self.models.models.values())
        copy = self.labelled.dataset.nbytes + LEAF_BYTES * leaves
        return (len(self.validation.folds) + 2) * copy + (self.unlabelled[0].nbytes if self.unlabelled else 0)


def classify(workspace: Workspace, file: OpenFile, label: str, folds: int, priors: bool = False) -> None:
    upload, results = file.upload, file.results
    assert upload is not None

    def work(monitor: Monitor) -> None:
        monitor.report("Reading the labels", 0)
        labelled = read_labelled(upload.content, label, upload.options, name=upload.name)
        validation = cross_validate(labelled, folds=folds, monitor=monitor, priors=priors)
        models = train(labelled.dataset, labelled.labels, monitor=monitor, priors=priors)
        known = file.data.notices if file.data else ()
        notices = [notice for notice in (*labelled.notices, *monitor.notices) if notice not in known]
        results[CLASSIFY] = Classifier(labelled, validation, models, tuple(notices))

    start_job(workspace, file, CLASSIFY, f"Classifying {file.name}", work)


def label_other_rows(workspace: Workspace, file: OpenFile, classifier: Classifier, upload: Upload) -> None:
    def read() -> None:
        known = classifier.labelled.dataset
        data = read_like(upload.content, known.reading, known.names, name=upload.name)
        table = prediction_table(classifier.models, data)
        checkpoint()
        classifier.unlabelled = (OtherRows(upload.name, data, new_id()), table)

    start_reading(workspace, file, upload.name, f"Could not label {upload.name}.", read)

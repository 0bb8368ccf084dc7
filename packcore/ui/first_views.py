"""What a run works out before it is shown."""

from packcore.report.findings import finding_table
from packcore.report.tables import key_figures
from packcore.ui.run import Run


def prepare_first_views(run: Run) -> None:
    run.view(finding_table)
    run.view(key_figures)

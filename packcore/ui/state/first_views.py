"""What a run works out before it is shown."""

from packcore.discover.find import find
from packcore.report.tables.models import key_figures
from packcore.ui.state.run import Run


def prepare_first_views(run: Run) -> None:
    find(run.model)
    run.view(key_figures)

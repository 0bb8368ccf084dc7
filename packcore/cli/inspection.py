"""The `inspect` command."""

import shlex
from argparse import Namespace

from packcore.cli.files import read_input
from packcore.cli.given import options_of
from packcore.cli.terminal import notify, show, show_json, show_table, size_text
from packcore.read import inspect as inspect_data
from packcore.wording import clipped

_SHOWN_ITEMS = 10
_LONGEST = 200  # letters of a name


def inspect(given: Namespace) -> None:
    """Show how a file is read."""
    inspection = read_input(inspect_data, given.file, options_of(given))
    data, reading = inspection.dataset, inspection.reading
    notify(data.notices)
    if given.json:
        counts = {"transactions": data.transactions, "attributes": len(data.names), "supports": data.supports}
        columns = {column.name: column.role for column in inspection.columns}
        words: dict[str, object] = {
            "notices": data.notices,
            "description": reading.describe(),
            "missing": inspection.missing,
        }
        words["alternatives"] = [
            {"description": other.description, "flags": other.flags} for other in inspection.alternatives
        ]
        return show_json({"layout": reading.layout, **counts, **words, "columns": columns})
    show(reading.describe(), f"{size_text(data.transactions, len(data.names))}.")
    for other in inspection.alternatives:
        show("", f"Another reading is close. {other.description}", f"  {shlex.join(other.flags)}")
    if reading.layout in ("table", "long"):
        show(
            "",
            "Columns:",
            *(f"  {clipped(column.name, _LONGEST)}: {column.meaning}" for column in inspection.columns),
        )
    show("", "Most frequent:")
    frequent = sorted(data.supports.items(), key=lambda item: (-item[1], item[0]))[:_SHOWN_ITEMS]
    return show_table([(f"{support:,}", clipped(name, _LONGEST)) for name, support in frequent])

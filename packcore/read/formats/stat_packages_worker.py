"""The process behind stat_packages.py. It gets a request as its argument, and the file as its input.

It answers with a line of JSON. Unless `most_rows` is 0, each variable's codes follow, as 32-bit integers.
"""

import json
import os
import sys
from array import array
from typing import Any


def read(request: dict[str, Any]) -> tuple[dict[str, Any], list[Any]]:
    import pyreadstat

    if request["memory"] is not None and sys.platform == "linux":
        import resource

        # A header may understate what the file unpacks to.
        resource.setrlimit(resource.RLIMIT_DATA, (max(request["memory"], 0),) * 2)
    kind, most_rows = request["format"], request["most_rows"]
    settings = {"row_limit": most_rows, "metadataonly": not most_rows, "output_format": "dict"}
    if kind in ("sav", "dta", "sas7bdat"):
        settings["user_missing"] = True
    if kind != "por":
        settings["encoding"] = request["encoding"]
    cells, meta = getattr(pyreadstat, f"read_{kind}")(sys.stdin.buffer, **settings)
    if not most_rows:
        rows, row_bytes = max(meta.number_rows or 0, 0), sum(meta.variable_storage_width.values())
        return {"rows": rows, "columns": len(meta.column_names), "row_bytes": row_bytes}, []
    variables, codes = [], []
    for name, label in zip(meta.column_names, meta.column_labels, strict=True):
        places: dict[Any, int] = {}
        values = (None if value != value else value for value in cells.pop(name))
        codes.append(array("i", (places.setdefault(value, len(places)) for value in values)))
        variables.append(
            {
                "name": name or "",
                "label": label,
                "values": list(places),
                "labels": list(meta.variable_value_labels.get(name, {}).items()),
                "type": meta.readstat_variable_types.get(name),
                "measure": meta.variable_measure.get(name),
                "missing_ranges": [[ends["lo"], ends["hi"]] for ends in meta.missing_ranges.get(name, ())],
                "missing_letters": meta.missing_user_values.get(name, []),
            }
        )
    (rows,) = set(map(len, codes)) or {0}
    return {"rows": rows, "variables": variables}, codes


def main() -> None:
    # ReadStat may print, which must not get into the answer.
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        try:
            head, codes = read(json.loads(sys.argv[1]))
        except Exception as error:
            kind = next((one.__name__ for one in (ImportError, MemoryError) if isinstance(error, one)), "")
            head, codes = {"error": str(error).partition("\n")[0][:200], "type": kind}, []
        # Dates and times go as text.
        answer.writelines([json.dumps(head, default=str).encode(), b"\n", *codes])


if __name__ == "__main__":
    main()

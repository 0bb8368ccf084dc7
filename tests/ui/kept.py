"""A visitor to a store on disk, without a browser. `python -m tests.ui.kept FOLDER` writes a new fixture."""

import sys
import threading
from dataclasses import replace
from pathlib import Path

from packcore.data.options import ReadOptions
from packcore.findings.find import find
from packcore.findings.ticked import ticked
from packcore.model.constraints import Constraints
from packcore.search.settings import Settings
from packcore.ui.state import actions
from packcore.ui.state.disk import Disk
from packcore.ui.state.open_file import CutOff, GivenCandidates, Upload
from packcore.ui.state.store import Store
from tests.processes import PATIENCE_SECONDS

KEY = "the-key-of-a-visitor"
BASKETS = b"milk,bread\n" * 30 + b"tea\n" * 25 + "tea,caf\u00e9,jam\n".encode() * 5 + b"milk\n" * 4
TABLE = b"size,weight\n" + b"".join(
    b"%s,%d\n" % (b"big" if n > 40 else b"small", n * 7 // 3) for n in range(80)
)


def visit(folder, key=KEY, most_bytes=10**9, days=30, **memory):
    """The workspace that a newly started server has for this key."""
    disk = Disk(Path(folder), most_bytes, days)
    if not disk.shelf(key).exists():
        disk.shelf(key).folder.mkdir(0o700, parents=True)
    return Store(disk=disk, **memory).open(key)[1]


def settle(workspace):
    while jobs := workspace.running_jobs():
        jobs[0].wait(PATIENCE_SECONDS)
        assert not jobs[0].running
    workspace.save()
    for thread in threading.enumerate():
        if thread.name.endswith("(save)"):
            thread.join(PATIENCE_SECONDS)
    return workspace.latest


def upload(workspace, name, content, **options):
    actions.open_upload(workspace, Upload(name, content, ReadOptions(**options)))
    return settle(workspace)


def awake(workspace):
    for file in workspace.files:
        workspace.ready(file.id)
    return workspace


def state(workspace):
    """All that is meant to be kept, as plain values, by file name."""
    return {file.name: _file_state(file) for file in awake(workspace).files}


def _file_state(file):
    runs = [
        (
            *(
                run.number,
                run.model.to_json(),
                run.model.search.seconds,
                run.notices,
                run.history,
                run.options,
            ),
            *(run.candidates_file, run.model.data and run.model.data.supports, run.is_of(file.data)),
        )
        for run in file.runs
    ]
    return {
        "upload": file.upload,
        "supports": file.data and file.data.supports,
        "runs": runs,
        "shown": file.shown and file.shown.number,
        "runs made": file.runs_made,
        "selection": list(file.selection),
        "candidates": file.candidates,
        "unfinished": file.unfinished(),
    }


def told(workspace):
    return " ".join([*(message.text for message in workspace.messages), *workspace.keeper.troubles.values()])


def fill(workspace):
    """One of everything that a workspace can hold."""
    table = upload(workspace, "table.csv", TABLE, bins=4)
    actions.read_again(workspace, table, bins=2)
    settle(workspace)
    actions.pack(workspace, table, Settings(method="refined", effort=0.01))
    settle(workspace)
    table.show(table.runs[1])
    upload(workspace, "alone.json", table.shown.model.to_json().encode())
    joined = upload(workspace, "joined.json", table.shown.model.to_json().encode())
    actions.add_data(workspace, joined, joined.shown, Upload("semicolons.csv", TABLE.replace(b",", b";")))
    settle(workspace)
    baskets = upload(workspace, "baskets.csv", BASKETS, layout="baskets", header=False)
    baskets.selection.set([("bread", "milk"), ("caf\u00e9", "jam")], True)
    baskets.use_candidates(GivenCandidates("mine.csv", (("bread", "milk"),)))
    settings = Settings(method="setpack", candidates=baskets.candidates.itemsets)
    workspace.put(replace(baskets, cut_off=(CutOff(actions.SEARCH, "SetPack on baskets.csv", settings),)))
    workspace.obvious = True
    workspace.use(table)
    settle(workspace)
    return workspace


def tell_and_tick(workspace):
    """A file with a codebook, constraints, a known finding and a ticked one."""
    codebook = {"weight": {"label": "Kilos", "cuts": [60, 120]}}
    rows = TABLE + b"".join(b"big,%d\nsmall,%d\n" % (125 + n, 5 + n) for n in range(40))
    rows += b"small,150\nbig,20\n" * 20  # With exceptions, the two columns are no repeats.
    file = upload(workspace, "told.csv", rows, codebook=codebook)
    actions.constrain(workspace, file, Constraints.of(first="weight", outcome="size"))
    model = settle(workspace).shown.model
    actions.select(workspace, file, [ticked(file.data, find(model).ranked[0])], True)
    actions.set_known(workspace, file, [("size", "weight")], True)
    settle(workspace)


if __name__ == "__main__":
    tell_and_tick(fill(visit(sys.argv[1])))

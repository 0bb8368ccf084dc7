"""The command line that repeats a run."""

import shlex
from dataclasses import replace

from packcore.data.options import ReadOptions
from packcore.model.model import Model


def fit_command(
    model: Model, file_name: str, options: ReadOptions | None = None, candidates_file: str = "CANDIDATES"
) -> str:
    """`options` are the user's corrections to the reading. Without them, all of it is spelled out."""
    if options is None and model.reading is not None:
        options = model.reading.options
    if options is not None and model.is_direct and options.bins is None:
        # There, unlike in a stored reading, learned cuts go without saying.
        options = replace(options, cuts=None if options.cuts == "learned" else "quantiles")
    settings = dict(model.search.settings)
    if settings.get("candidates") == "given":
        settings["candidates"] = candidates_file
    words = ["packcore", "fit", f"./{file_name}" if file_name.startswith("-") else file_name]
    words += ["--method", model.search.method]
    for name, value in settings.items():
        if (name, value) not in (("criterion", "mdl"), ("candidates", "frequent")):
            words += [f"--{name.replace('_', '-')}", str(value)]
    return shlex.join(words + (options.flags() if options else []))

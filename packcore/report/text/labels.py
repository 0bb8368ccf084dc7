"""Wording that the app and the HTML report share."""

from packcore.model.model import Model

METHOD_NAMES = {
    "greedy": "GreedyPack",
    "refined": "Refined",
    "setpack": "SetPack",
    "setpack-greedy": "SetPackGreedy",
}
ARROW_MEANING = (
    "An arrow from A to B means that knowing A helps to predict B. It is no cause: "
    "the other direction often packs the data about as well."
)
_USUAL = {"criterion": "mdl", "candidates": "frequent", "seed": 0, "effort": 1}


def search_label(model: Model) -> str:
    """The method, and the settings that set this run apart."""
    search = model.search
    parts = [METHOD_NAMES.get(search.method, search.method)]
    for name, value in search.settings.items():
        if _USUAL.get(name) != value:
            words = "min-sup" if name == "min_sup" else name.replace("_", " ")
            parts.append(str(value).upper() if name == "criterion" else f"{words} {value}")
    return ", ".join([*parts, "stopped early"] if search.stopped_early else parts)


def run_label(number: int, model: Model) -> str:
    return f"Run {number}: {search_label(model)}"

"""A model in the Bayesian Interchange Format, laid out so that pyAgrum, pgmpy and bnlearn read it."""

import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import count, product
from typing import NamedTuple

from packcore.model.model import Model
from packcore.model.network import Variable, network
from packcore.monitor import checkpoint
from packcore.wording import counted, listing

NETWORK_FORMATS = ("bif",)

_KEYWORDS = {"network", "variable", "probability", "property", "type", "discrete", "default", "table"}
# Signs that tell two names apart, or would turn a name's meaning if they were dropped.
_SIGNS = {
    "<=|≤": "at most",
    ">=|≥": "at least",
    "<": "under",
    ">": "over",
    r"\+": "plus",
    "%": "percent",
    r"(?<!\w)[-−](?=\.?\d)|(?<=\w)[-−]$": "minus",
}
_TALLIES = (
    "The variables called tally_before_... are not columns. They count a row's earlier yes/no columns "
    "that are yes, on which the next one's chance hangs. Give them no evidence."
)


class _Names(NamedTuple):
    name: str
    states: list[str]


def network_file(model: Model) -> bytes:
    """Comments at its top list the names that were changed. `api.network_of` checks the size first."""
    variables = network(model)
    names = _names_of(variables)
    lines = [f"// {line}" for line in _comments(names)]
    lines += ["network packcore {", "}"]
    for name, states in names.values():
        lines += [f"variable {name} {{", f"  type discrete [ {len(states)} ] {{ {', '.join(states)} }};", "}"]
    for done, variable in enumerate(variables):
        checkpoint("Writing the tables", done / len(variables))
        lines += _table_lines(variable, names)
    return "".join(f"{line}\n" for line in lines).encode("ascii")


def network_notices(model: Model) -> list[str]:
    names = _names_of(network(model))
    columns = {variable: own for variable, own in names.items() if not variable.is_tally}
    renamed = [variable.name for variable, own in columns.items() if own.name != variable.name]
    values = sum(
        old != new for one, own in columns.items() for old, new in zip(one.states, own.states, strict=True)
    )
    changed = [f"{counted(len(renamed), 'column')} ({listing(renamed)})"] if renamed else []
    changed += [counted(values, "value")] if values else []
    renaming = f"The network has new names for {' and '.join(changed)}. The top of the file lists them."
    return [renaming] * bool(changed) + [_TALLIES] * (len(columns) < len(names))


def _table_lines(variable: Variable, names: dict[Variable, _Names]) -> Iterator[str]:
    parents = [names[parent] for parent in variable.parents]
    given = f" | {', '.join(parent.name for parent in parents)}" if parents else ""
    yield f"probability ( {names[variable].name}{given} ) {{"
    for states, chances in zip(
        product(*(own.states for own in parents)), variable.table().tolist(), strict=True
    ):
        opening = f"({', '.join(states)})" if parents else "table"
        yield f"  {opening} {', '.join(f'{chance:.9g}' for chance in chances)};"
    yield "}"


def _comments(names: dict[Variable, _Names]) -> Iterator[str]:
    """Names are spelled as in JSON, which keeps each on one line, and the file in ASCII."""
    yield "Written by packcore. An arrow says what predicts what, and shows no cause."
    if any(variable.is_tally for variable in names):
        yield _TALLIES
    for variable, (name, states) in names.items():
        if variable.is_tally:
            continue
        if name != variable.name:
            yield f"{name} is the column {json.dumps(variable.name)}"
        for old, new in zip(variable.states, states, strict=True):
            if old != new:
                yield f"{name} = {new} is the value {json.dumps(old)}"


def _names_of(variables: Sequence[Variable]) -> dict[Variable, _Names]:
    names = _safe_names([variable.name for variable in variables], are_values=False)
    return {
        variable: _Names(name, _safe_names(variable.states, are_values=True))
        for variable, name in zip(variables, names, strict=True)
    }


def _safe_names(names: Sequence[str], *, are_values: bool) -> list[str]:
    """A name that is safe keeps its spelling. pgmpy takes columns that differ only in case for one."""
    word, key = ("value", str) if are_values else ("column", str.lower)
    safe = [_safe(name, are_values) or f"{word}_{place + 1}" for place, name in enumerate(names)]
    reserved, taken = set(map(key, safe)), set[str]()
    for place in sorted(range(len(names)), key=lambda place: safe[place] != names[place]):
        if key(safe[place]) in taken:
            numbered = (f"{safe[place]}_{number}" for number in count(2))
            safe[place] = next(
                name for name in numbered if key(name) not in taken and key(name) not in reserved
            )
        taken.add(key(safe[place]))
    return safe


def _safe(name: str, is_value: bool) -> str:
    """Empty if nothing of the name is left. Only a value may be a whole number, or hold a point."""
    if is_value and re.fullmatch("-?[0-9]+", name):
        return name
    for sign, word in _SIGNS.items():
        name = re.sub(sign, f" {word} ", name)
    plain = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    safe = "_".join(re.findall(r"(?:\w|\.(?=\d))+" if is_value else r"\w+", plain, re.ASCII))
    # pgmpy would take "defaulted" for the keyword default, followed by a number with an exponent.
    safe = re.sub("(default|table)(?=[0-9eE.])", lambda found: found[0].title(), safe)
    if re.fullmatch(r"[0-9]+([eE][0-9]*)?|[0-9.].*\..*|\..*", safe):
        return f"_{safe}"  # pyAgrum would read a number.
    return f"{safe}_" if safe in _KEYWORDS else safe

"""The files that `fit` and `export` write."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from packcore import api
from packcore.cli.given import check_paths, ending_of, shown_name, write_made
from packcore.cli.terminal import notify
from packcore.data.schema import Schema
from packcore.errors import PackcoreError, warn
from packcore.model.itemsets import ItemsetFamily
from packcore.model.model import Model
from packcore.model.network import obstacle
from packcore.report.files import exports
from packcore.report.files.bif import NETWORK_FORMATS, network_notices
from packcore.report.files.findings import findings_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.graphs.drawing import GRAPH_FORMATS
from packcore.report.graphs.links import MOST_DRAWN, links_drawing
from packcore.report.graphs.trees import drawn_tree, tree_drawing
from packcore.report.text.labels import USUAL_SECTIONS
from packcore.wording import listing

_IDLE_FILTERS = (
    "The filters on itemsets apply only to --itemsets and --features, and neither is given. "
    "--max-depth keeps the model's own itemsets short."
)


class Output(NamedTuple):
    about: str
    formats: Sequence[str]
    make: Callable[[Model, str, Namespace], bytes]


def _family(model: Model, given: Namespace) -> ItemsetFamily:
    return model.itemsets(
        min_size=given.min_size,
        max_size=given.max_size,
        occurring=given.occurring,
        obvious=not given.hide_obvious,
    )


def _itemsets(model: Model, ending: str, given: Namespace) -> bytes:
    family = _family(model, given)
    content = exports.itemsets_file(family, ending, model.data, model.schema)
    note = exports.family_note(family)
    notify([note] if note else [])
    return content


def _features(model: Model, ending: str, given: Namespace) -> bytes:
    if model.data is None:
        raise PackcoreError("A feature matrix takes the model's data: name its file after the model.")
    return exports.features_file(model.data, _family(model, given).to_list(), ending)


def _report(model: Model, _: str, given: Namespace) -> bytes:
    from packcore.report.files.html import html_report

    title = shown_name(given.file or given.model_file)
    return html_report(model, title, sections=given.section or USUAL_SECTIONS).encode()


def _graph(model: Model, ending: str, given: Namespace) -> bytes:
    most = given.max_links or (MOST_DRAWN if ending == "svg" else None)
    links = api.links_of(model, "blanks" if given.draw_blanks else "values")
    if most and len(links) > most:
        notify([f"The graph has the {most:,} strongest of {len(links):,} links. --max-links sets how many."])
    return links_drawing(model, links, most).content(ending)


def _network(model: Model, *_: object) -> bytes:
    content = api.network_of(model)
    warn(network_notices(model))
    return content


def _tree(model: Model, ending: str, target: str, of_blanks: bool) -> bytes:
    return tree_drawing(model, drawn_tree(model, target, of_blanks)).content(ending)


def _table(make: Callable[[Model, str], bytes], about: str) -> Output:
    return Output(about, TABLE_FORMATS, lambda model, ending, _: make(model, ending))


# The model comes first, so that it is safe if a later file is refused.
OUTPUTS = {
    "model": Output("The model", ["json"], lambda model, *_: model.to_json().encode()),
    "findings": Output(
        "The bundles, rules and repeats",
        TABLE_FORMATS,
        lambda model, ending, _: findings_file(api.findings(model), ending, model.data),
    ),
    "leaves": _table(exports.leaves_file, "Every leaf with its coding table"),
    "links": _table(exports.links_file, "Every link of the dependency graph, with its bits"),
    "clusters": Output(
        "The clusters of items that go together, or of columns",
        TABLE_FORMATS,
        lambda model, ending, _: exports.clusters_file(api.clusters_of(model), ending),
    ),
    "rules": _table(exports.rules_file, "The leaves as sentences"),
    "source_sets": _table(exports.source_sets_file, "Each tree's sources as one itemset"),
    "itemsets": Output("The itemsets (.txt is SPMF's format)", exports.ITEMSET_FORMATS, _itemsets),
    "features": Output("A 0/1 column for each itemset", TABLE_FORMATS, _features),
    "report": Output("A self-contained report", ["html"], _report),
    "graph": Output("The dependency graph", GRAPH_FORMATS, _graph),
    "network": Output("A direct model of a table, as a Bayesian network", NETWORK_FORMATS, _network),
}


def check_outputs(given: Namespace) -> None:
    paths = [(getattr(given, name), output.formats) for name, output in OUTPUTS.items()]
    check_paths(given, paths + [(Path(path), GRAPH_FORMATS) for _, path in given.tree or ()])
    if min(given.min_size, given.max_size or 0) < 0:
        raise PackcoreError("min-size and max-size cannot be negative.")
    if given.max_links is not None and given.max_links < 1:
        raise PackcoreError("max-links must be at least 1.")
    filters = (given.min_size != 1, given.max_size is not None, given.occurring, given.hide_obvious)
    if any(filters) and not (given.itemsets or given.features):
        notify([_IDLE_FILTERS])


def check_network(given: Namespace, method: str, schema: Schema | None = None) -> None:
    if given.network and (reason := obstacle(method == "direct", schema)):
        raise PackcoreError(reason)


def check_targets(given: Namespace, attributes: Sequence[str]) -> None:
    if unknown := [target for target, _ in given.tree or () if target not in attributes]:
        raise PackcoreError(
            f"There is no attribute {listing(unknown)}. Some that exist: {listing(attributes)}."
        )


def write_outputs(model: Model, given: Namespace) -> None:
    for name, output in OUTPUTS.items():
        if path := getattr(given, name):
            write_made(path, partial(output.make, model, ending_of(path), given))
    for target, name in given.tree or ():
        write_made(Path(name), partial(_tree, model, ending_of(Path(name)), target, given.draw_blanks))

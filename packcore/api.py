"""The public functions: plain data and keywords in, models and figures out, and notices as warnings.

Below them are their steps. The command line calls those where it shows or checks something between two steps.
Only the names in `packcore.__all__` are promised to stay.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

from packcore.ask import about as abouts
from packcore.ask import compare as comparing
from packcore.ask import suggest as suggesting
from packcore.ask.classify import ClassModels, Validation, cross_validate, train
from packcore.ask.explain.explanation import Explanation, explanation_of, validated
from packcore.ask.naming import groups_by, groups_of_files, target_of, target_of_files
from packcore.ask.target import USUAL_FOLDS, Target
from packcore.data.dataset import Dataset, name_set
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError, warn
from packcore.findings.clusters import Cluster, clusters
from packcore.findings.find import find
from packcore.findings.findings import Findings
from packcore.findings.known import findings_schema
from packcore.findings.links import merge_one_hot, shown_links
from packcore.findings.unusual import Unusual, unusual_in
from packcore.model.known import checked_pairs
from packcore.model.links import Link
from packcore.model.model import Model
from packcore.model.scoring import Bits
from packcore.model.tree import Kind
from packcore.monitor import Monitor
from packcore.read import Inspection, LabelledData, inspect, pipeline, read_labelled, read_like
from packcore.read.stacking import Stack, read_stacked
from packcore.report.files.bif import network_file
from packcore.report.graphs.boxes import READABLE_ENDS, readable_depth
from packcore.report.graphs.drawing import Drawing
from packcore.report.graphs.links import links_drawing
from packcore.report.graphs.trees import drawn_tree, tree_drawing
from packcore.report.text.progress import with_progress
from packcore.search.resampling import Resampling, settings_and_resampling, with_stability
from packcore.search.runs import check_network_size, summary
from packcore.search.scoring import code_lengths
from packcore.search.settings import Settings, make_settings
from packcore.stats.validation import check_folds


def read(data: object, options: ReadOptions | None = None) -> Dataset:
    """Read a path, a file, a DataFrame, an array, a sparse matrix or a list of baskets as transactions.

    What `options` leave open is detected. The result's `notices` say what was left out, and why.
    """
    return with_progress("Reading", lambda _: pipeline.read(data, _checked(options)))[0]


def fit(
    data: object,
    method: str = "greedy",
    *,
    resamples: int | None = None,
    options: ReadOptions | None = None,
    **settings: Any,
) -> Model:
    """Pack the data, which is anything that `read` takes or gives, and return the model.

    `method` is "greedy", "refined", "setpack", "setpack-greedy" or "direct". The settings are:

    - for every method: `max_depth` and `threads`;
    - for all but direct: `criterion` ("mdl", "bic" or "aic");
    - for direct: `first` and `outcome`, each a list of columns or items, and `forbid`, a list of pairs of a
      source and a target;
    - for refined: `effort`, `seed` and `time_limit`;
    - for SetPack: `candidates` ("frequent", "low-entropy", or your own itemsets), `min_sup` (175, "2%" or
      0.02), `max_entropy` and `max_items`.

    With `resamples`, it is fitted again on that many bootstrap resamples, which `seed` draws. The model stays
    the same, and each of its links gets a `stability` and a `direction`.
    """
    checked, resampling = settings_and_resampling(resamples, method=method, **settings)
    dataset = read_with_notices(data, options if isinstance(data, Dataset) else _for_method(options, method))
    return pack(dataset, checked, resampling)


def findings(model: Model, known: Iterable[Sequence[str]] | None = None) -> Findings:
    """The model's bundles, rules and repeats, each tested against chance, in the order to read them.

    `known` is a list of pairs of columns or items. What is told about both of a pair comes last.
    """
    _check_model(model, "findings")
    return with_progress("Testing the findings", lambda _: find(knowing(model, known)))[0]


def explain(
    data: object,
    target: str | None = None,
    *,
    against: object = None,
    leave_out: Iterable[str] = (),
    folds: int = USUAL_FOLDS,
    fold_seed: int = 0,
    options: ReadOptions | None = None,
) -> Explanation:
    """A few rules for `target`, or else for what tells the data from the other data, `against`.

    `target` is a column, an item, "column=value" or "column>=number". No rule uses the columns and items
    in `leave_out`. The accuracy and the AUC are cross-validated.
    """
    check_folds(folds, fold_seed)
    question = read_target(data, target, against, options).leaving_out(name_set(leave_out))
    return validate_rules(find_rules(question), folds, fold_seed)


def about(data: object, subject: str, *, options: ReadOptions | None = None) -> abouts.About:
    """What goes with an item and what stays apart, or the columns that tell a column, by what each adds."""
    if not isinstance(subject, str):
        raise PackcoreError(
            f"subject must be the name of a column or an item, not a {type(subject).__name__}."
        )
    dataset = read_with_notices(data, options)
    found, _ = with_progress("Weighing the links", lambda _: abouts.about(dataset, subject))
    warn(found.notices)
    return found


def compare(
    data: object, by: str | None = None, *, against: object = None, options: ReadOptions | None = None
) -> comparing.Comparison:
    """The items, values and links that differ between the groups of `by`, or changed from data to `against`.

    `by` is a column. A date takes ":month", ":weekday" or ":hour" after its name.
    """
    if (by is None) == (against is None) or not isinstance(by, str | None):
        raise PackcoreError(
            "compare takes either the name of a column, by, or other data to compare against."
        )
    if by is None:
        groups = groups_of_files(_read_both(data, against, options))
    else:
        groups = groups_by(read_with_notices(data, options), by)
    found, _ = with_progress("Comparing", lambda _: comparing.compare(groups))
    warn(found.notices)
    return found


def suggest(
    data: object, carts: object, *, top: int = 5, options: ReadOptions | None = None
) -> suggesting.Suggestions:
    """The `top` items to offer each cart. `carts` is a list of lists of items, or a file with a cart a line.

    Given a Dataset from `read`, later calls are quick, since the weights stay with it.
    """
    dataset = read_with_notices(data, options)
    found, _ = with_progress("Suggesting", lambda _: suggesting.suggest(dataset, carts, top))
    warn(found.notices)
    return found


def draw(
    model: Model,
    attribute: str | None = None,
    *,
    depth: int | None = None,
    max_links: int | None = 30,
    blanks: bool = False,
) -> Drawing:
    """The tree of a column, an item or an attribute, or else the strongest links. None draws all links.

    A tree is drawn as deep as it stays readable, unless `depth` says otherwise. With `blanks`, the drawing
    is of what tells where columns are blank, and not which values they have.
    """
    _check_model(model, "draw")
    for name, limit in (("depth", depth), ("max_links", max_links)):
        if limit is not None and not (isinstance(limit, Integral) and limit >= 1):
            raise PackcoreError(f"{name} must be a whole number from 1, or None, not {limit!r}.")
    if attribute is None:
        return links_drawing(model, shown_links(model, "blanks" if blanks else "values"), max_links)
    tree = drawn_tree(model, attribute, blanks)
    return tree_drawing(model, tree, depth or readable_depth(tree, 2 * READABLE_ENDS))


def score(
    model: Model, data: object, *, smoothing: str | None = None, options: ReadOptions | None = None
) -> Bits:
    """The code length of each transaction, in bits. The data is read the way that the model's own was.

    `smoothing` is "half" or "shrunk"; by default the latter for a refined model. Of `options`, only `where`
    counts, and those that say how a file was saved.
    """
    _check_model(model, "score")
    dataset = read_for(data, model, options)
    return with_progress("Scoring", lambda _: code_lengths(model, dataset, smoothing))[0]


def classify(
    data: object,
    label: str,
    method: str = "greedy",
    *,
    folds: int | None = None,
    fold_seed: int = 0,
    priors: bool = False,
    options: ReadOptions | None = None,
    **settings: Any,
) -> Validation:
    """Cross-validate classification by compression, with the column `label` as the class.

    With `priors`, a row also pays for naming its class, so that a rare class needs more evidence.
    """
    checked = make_settings(method=method, **settings)
    labelled = read_classes(data, label, _for_method(options, method))
    return validate_classes(labelled, checked, folds, fold_seed, priors=priors)


# The steps: reading


def read_with_notices(data: object, options: ReadOptions | None) -> Dataset:
    """The notices of a Dataset that was read before have been seen."""
    dataset = read(data, options)
    if dataset is not data:
        warn(dataset.notices)
    return dataset


def inspect_reading(data: object, options: ReadOptions | None) -> Inspection:
    inspection, _ = with_progress("Reading", lambda _: inspect(data, _checked(options)))
    warn(inspection.dataset.notices)
    return inspection


def read_for(
    data: object,
    like: Model | Dataset,
    options: ReadOptions | None = None,
    *,
    filtered: bool = False,
    with_unknown: bool = False,
) -> Dataset:
    """New rows, read the way that a model's or a Dataset's own were. The keywords are `read_like`'s."""
    names = like.attributes if isinstance(like, Model) else like.names

    def work(_: object) -> Dataset:
        return read_like(
            data, like.reading, names, options=_checked(options), filtered=filtered, with_unknown=with_unknown
        )

    dataset, _ = with_progress("Reading", work)
    warn(dataset.notices)
    return dataset


def read_target(data: object, target: str | None, against: object, options: ReadOptions | None) -> Target:
    """The class of each row that `explain` is to find rules for."""
    if (target is None) == (against is None):
        raise PackcoreError("explain takes either a target, or other data to explain against.")
    if not isinstance(target, str | None):
        raise PackcoreError(f"target must be the name of a column or an item, not a {type(target).__name__}.")
    if target is None:
        return target_of_files(_read_both(data, against, options))
    question = target_of(read(data, options), target)
    if question.data is not data:
        warn(question.data.notices)
    return question


def read_classes(data: object, label: str, options: ReadOptions) -> LabelledData:
    if not isinstance(label, str):
        raise PackcoreError(
            "label must be the name of a column of the data, such as 'species' or, without a header, 'col3'. "
            "PackClassifier takes X and y apart."
        )
    labelled, _ = with_progress("Reading", lambda _: read_labelled(data, label, options))
    warn(labelled.notices)
    return labelled


def _read_both(data: object, other: object, options: ReadOptions | None) -> Stack:
    stack, _ = with_progress("Reading", lambda _: read_stacked(data, other, _checked(options)))
    warn(stack.data.notices)
    return stack


# The steps: searching, and what follows from a model


def tree_names(dataset: Dataset, settings: Settings) -> list[str]:
    """The names by which `draw` will find a tree of the model that `pack` makes."""
    fields = merge_one_hot(dataset).schema.fields if settings.method == "direct" else ()
    return list(dict.fromkeys([*(field.name for field in fields), *dataset.names]))


def pack(dataset: Dataset, settings: Settings, resampling: Resampling | None = None) -> Model:
    from packcore.search.run import search, with_constraint_cost  # It loads numba, which is slow.

    def work(monitor: Monitor) -> Model:
        return with_constraint_cost(search(dataset, settings, monitor), dataset, settings, monitor)

    model, monitor = with_progress("Searching", work)
    warn(monitor.notices)
    if resampling is None:
        return model
    if monitor.cancelled:
        warn(["The search was stopped, so its model was not refitted on resamples."])
        return model
    return with_progress("Refitting", lambda monitor: with_stability(model, resampling, monitor))[0]


def check_known(dataset: Dataset, known: object) -> None:
    """Refuse before the search what `knowing` would refuse after it."""
    if known is not None:
        checked_pairs(merge_one_hot(dataset).schema, known)


def knowing(model: Model, known: object) -> Model:
    """The model, of which all that is shown tells of these pairs last, or faintly."""
    return model if known is None else replace(model, known=checked_pairs(findings_schema(model), known))


def figures_of(model: Model) -> dict[str, Any]:
    return summary(model)


def links_of(model: Model, kind: Kind) -> list[Link]:
    return shown_links(model, kind)


def clusters_of(model: Model) -> list[Cluster]:
    return clusters(model)


def network_of(model: Model) -> bytes:
    """The model as a BIF file, unless that would be too large."""
    check_network_size(model)
    return network_file(model)


def unusual_rows(model: Model, dataset: Dataset, smoothing: str | None) -> Unusual:
    found, _ = with_progress("Scoring", lambda _: unusual_in(model, dataset, smoothing))
    warn(found.notices)
    return found


def find_rules(target: Target) -> Explanation:
    """An explanation that has not been cross-validated, which takes five times as long."""
    explanation, _ = with_progress("Explaining", lambda _: explanation_of(target))
    warn(explanation.remarks)
    return explanation


def validate_rules(explanation: Explanation, folds: int, fold_seed: int) -> Explanation:
    tested, _ = with_progress("Cross-validating", lambda _: validated(explanation, folds, fold_seed))
    warn(remark for remark in tested.remarks if remark not in explanation.remarks)
    return tested


def validate_classes(
    labelled: LabelledData, settings: Settings, folds: int | None, fold_seed: int, *, priors: bool
) -> Validation:
    validation, monitor = with_progress(
        "Classifying",
        lambda monitor: cross_validate(labelled, settings, folds, fold_seed, monitor, priors=priors),
    )
    warn(monitor.notices)
    return validation


def pack_classes(labelled: LabelledData, settings: Settings, *, priors: bool) -> ClassModels:
    """A model of each class, from all of its rows."""
    models, monitor = with_progress(
        "Packing the classes",
        lambda monitor: train(labelled.dataset, labelled.labels, settings, monitor, priors=priors),
    )
    warn(monitor.notices)
    return models


# Checks of the arguments


def _checked(options: ReadOptions | None) -> ReadOptions | None:
    if not isinstance(options, ReadOptions | None):
        raise PackcoreError(f"options must be a packcore.ReadOptions, not a {type(options).__name__}.")
    return options


def _for_method(options: ReadOptions | None, method: str) -> ReadOptions:
    return (_checked(options) or ReadOptions()).for_method(method)


def _check_model(model: object, function: str) -> None:
    if not isinstance(model, Model):
        raise PackcoreError(
            f"{function} takes a Model first, not a {type(model).__name__}. `load` opens a file."
        )

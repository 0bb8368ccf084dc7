"""The commands and their flags. Scripts depend on these names."""

from argparse import Action, ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable, Collection, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn

from packcore.ask.target import USUAL_FOLDS
from packcore.cli import ask, commands
from packcore.cli.outputs import OUTPUTS
from packcore.cli.process import BAD_INPUT
from packcore.cli.terminal import tell
from packcore.data.options import WAYS_OF_SAVING, ReadOptions
from packcore.model.coders import SMOOTHINGS
from packcore.report.graphs.links import MOST_DRAWN
from packcore.report.text.labels import SECTIONS, USUAL_SECTIONS
from packcore.search.settings import CRITERIA, DEFAULT_ENTROPY_ITEMS, DEFAULT_MAX_ENTROPY, METHODS

# The reading options that a file may set which is otherwise read as a model's own was.
_OF_NEW_ROWS = (*WAYS_OF_SAVING, "where", "date_order")
_SEARCH_FLAGS = (
    ("--min-sup", str, "N", "SetPack: the least support of a frequent candidate, such as 175 or 2%%."),
    (
        "--candidates",
        str,
        "KIND|FILE",
        "SetPack: frequent (the default), low-entropy, or a file of itemsets.",
    ),
    (
        "--max-entropy",
        float,
        "BITS",
        f"SetPack: the limit for low-entropy candidates ({DEFAULT_MAX_ENTROPY:g}).",
    ),
    (
        "--max-items",
        int,
        "N",
        f"SetPack: the largest candidate ({DEFAULT_ENTROPY_ITEMS} for low-entropy ones).",
    ),
    ("--effort", float, "X", "Refined: how many times the usual number of steps to take."),
    ("--seed", int, "N", "The seed of Refined's random moves, and of --resamples."),
    ("--time-limit", float, "SECONDS", "Refined: stop after this long, with the best model so far."),
    ("--max-depth", int, "N", "The most tests on a path. Itemsets have at most one item more."),
    ("--threads", int, "N", "The number of threads; by default one for each core."),
)


# Two names follow these flags. One that begins with a dash would pass for a flag, so each gets a mark in
# front, which no real argument can hold.
_TAKE_TWO_NAMES, _NAME_MARK = ("--forbid", "--known"), "\0"


def with_marked_names(arguments: Sequence[str]) -> list[str]:
    marked = list(arguments)
    for place, word in enumerate(marked):
        if word in _TAKE_TWO_NAMES:
            marked[place + 1 : place + 3] = [_NAME_MARK + name for name in marked[place + 1 : place + 3]]
    return marked


def _unmarked(name: str) -> str:
    return name.removeprefix(_NAME_MARK)


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        tell(f"{self.prog}: {message}. See {self.prog} --help.")
        self.exit(BAD_INPUT)


class _Append(Action):
    def __call__(self, _: ArgumentParser, given: Namespace, value: Any, __: str | None = None) -> None:
        # Some versions of argparse turn the value of `--missing=--` into an empty list.
        setattr(given, self.dest, [*(getattr(given, self.dest) or ()), "--" if value == [] else value])


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version  # Slow to import.

        print(f"packcore {version('packcore')}")
        parser.exit()


def make_parser() -> ArgumentParser:
    description = "Find the few itemsets that matter in a table. Without a command, the app starts."
    parser = _Parser("packcore", description=description, allow_abbrev=False)
    parser.add_argument("--version", action=_Version, nargs=0, help="Show the version.")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(command: Callable[[Namespace], int | None]) -> ArgumentParser:
        about = command.__doc__
        added = subparsers.add_parser(command.__name__, help=about, description=about, allow_abbrev=False)
        added.set_defaults(command=command)
        if command is not commands.app:
            added.add_argument("--json", action="store_true", help="Print one JSON object.")
        return added

    app = add(commands.app)
    app.add_argument("--port", type=int, metavar="N", help="By default the first free one from 8501.")
    app.add_argument("--no-browser", action="store_true", help="Do not open a browser.")
    app.add_argument("--host", default="127.0.0.1", help="The address to listen on; by default loopback.")

    _add_data(add(commands.inspect))

    fit = add(commands.fit)
    _add_search(fit)
    about = "Refit on N bootstrap resamples, such as 20, to tell how sure each link and its direction are."
    fit.add_argument("--resamples", type=int, metavar="N", help=about)
    _add_outputs(fit)
    _add_data(fit)

    _add_explain(add(ask.explain))
    _add_about(add(ask.about))
    _add_compare(add(ask.compare))
    _add_suggest(add(ask.suggest))

    export = add(commands.export)
    export.add_argument("model_file", metavar="MODEL.json")
    export.add_argument("file", nargs="?", metavar="FILE", help="The model's data, which gives the supports.")
    _add_outputs(export)
    _add_reading(export, _OF_NEW_ROWS)

    score = add(commands.score)
    score.add_argument("model_file", metavar="MODEL.json")
    score.add_argument("file", metavar="FILE", help="Transactions, read the way that the model's own were.")
    score.add_argument(
        "--top", type=int, default=5, metavar="N", help="How many unusual ones to explain (5)."
    )
    score.add_argument("--out", type=Path, help="Write each transaction's bits: .csv, .xlsx or .json.")
    score.add_argument(
        "--smoothing", choices=SMOOTHINGS, help="By default shrunk for a refined model, else half."
    )
    _add_reading(score, _OF_NEW_ROWS)

    _add_classify(add(ask.classify))
    return parser


def _add_explain(parser: ArgumentParser) -> None:
    question = parser.add_mutually_exclusive_group(required=True)
    about = "A column, an item, or a condition such as store=north or 'age>60'."
    question.add_argument("--target", metavar="T", help=about)
    question.add_argument("--against", metavar="OTHER", help="Explain what tells FILE from this file.")
    about = f"The number of folds ({USUAL_FOLDS})."
    parser.add_argument("--folds", type=int, default=USUAL_FOLDS, metavar="N", help=about)
    parser.add_argument("--fold-seed", type=int, default=0, metavar="N", help="Shuffles the folds (0).")
    parser.add_argument("--rules", type=Path, metavar="OUT", help="Write the rules: .csv, .xlsx or .json.")
    parser.add_argument("--predict", metavar="NEW", help="Label this file, which is read as FILE was.")
    about = "Write the class of each row of NEW, and the rule that decided it: .csv, .xlsx or .json."
    parser.add_argument("--out", type=Path, help=about)
    _add_data(parser)


def _add_about(parser: ArgumentParser) -> None:
    _add_data(parser)
    parser.add_argument(
        "subject", metavar="SUBJECT", help="An item, a column, or a condition such as 'age>60'."
    )
    parser.add_argument("--tree", type=Path, metavar="OUT", help="Draw a column's tree: .svg or .dot.")


def _add_compare(parser: ArgumentParser) -> None:
    _add_data(parser)
    groups = parser.add_mutually_exclusive_group(required=True)
    groups.add_argument("--by", metavar="COLUMN", help="A column, or DATE:month, DATE:weekday or DATE:hour.")
    groups.add_argument("--against", metavar="OTHER", help="Tell what changed from FILE to this file.")


def _add_suggest(parser: ArgumentParser) -> None:
    _add_data(parser)
    parser.add_argument("--carts", required=True, help="One cart a line, or any table of baskets.")
    parser.add_argument("--top", type=int, default=5, metavar="N", help="How many for each cart (5).")


def _add_classify(parser: ArgumentParser) -> None:
    parser.add_argument("--label", required=True, metavar="COLUMN", help="The column that holds the class.")
    parser.add_argument(
        "--folds", type=int, metavar="N", help="The number of folds (10, or fewer for tiny data)."
    )
    parser.add_argument("--fold-seed", type=int, default=0, metavar="N", help="Shuffles the folds (0).")
    parser.add_argument("--priors", action="store_true", help="Let a rare class need more evidence.")
    parser.add_argument("--predict", metavar="NEW", help="Label this file, with models of all of FILE.")
    parser.add_argument("--out", type=Path, help="Write the classes of NEW: .csv, .xlsx or .json.")
    _add_search(parser)
    _add_data(parser)


def _add_search(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("search")
    group.add_argument("--method", choices=METHODS, default="greedy", help="By default greedy.")
    group.add_argument(
        "--criterion", choices=CRITERIA, default="mdl", help="What the search minimises (mdl)."
    )
    for flag, kind, placeholder, about in _SEARCH_FLAGS:
        group.add_argument(flag, type=kind, metavar=placeholder, help=about)
    group = parser.add_argument_group(
        "what you know, for direct (of columns or items; repeat the flag for each)"
    )
    about = "It comes first: only other first ones may point to it."
    group.add_argument("--first", action=_Append, metavar="COLUMN", help=about)
    about = "It points to nothing but another outcome, and its tree may test all the rest."
    group.add_argument("--outcome", action=_Append, metavar="COLUMN", help=about)
    about = "No link this way. Forbid both ways for no link at all."
    group.add_argument(
        "--forbid", nargs=2, type=_unmarked, action="append", metavar=("SOURCE", "TARGET"), help=about
    )


def _add_outputs(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("files to write (the ending picks the format)")
    for name, output in OUTPUTS.items():
        about = f"{output.about}: {', '.join('.' + ending for ending in output.formats)}."
        group.add_argument(f"--{name.replace('_', '-')}", type=Path, metavar="OUT", help=about)
    about = "The tree of one attribute or, with direct, one column: .svg, .dot. May be repeated."
    group.add_argument("--tree", nargs=2, action="append", metavar=("ATTRIBUTE", "OUT"), help=about)
    about = f"How many of the strongest links --graph draws; by default {MOST_DRAWN} in .svg and all in .dot."
    group.add_argument("--max-links", type=int, metavar="N", help=about)
    about = "--graph and --tree draw what tells where columns are blank, in place of their values."
    group.add_argument("--draw-blanks", action="store_true", help=about)
    about = "Two columns or items whose link you know. What is told about them comes last. May be repeated."
    group.add_argument("--known", nargs=2, type=_unmarked, action="append", metavar=("A", "B"), help=about)
    about = f"A section of --report. Repeat the flag for each; by default {' and '.join(USUAL_SECTIONS[:2])}."
    group.add_argument(
        "--section", choices=[name for name in SECTIONS if name != "selection"], action="append", help=about
    )
    group = parser.add_argument_group("which itemsets go into --itemsets and --features")
    group.add_argument("--min-size", type=int, default=1, metavar="N", help="Only those of N items or more.")
    group.add_argument("--max-size", type=int, metavar="N", help="Only those of N items or fewer.")
    group.add_argument("--occurring", action="store_true", help="Only those with a support above 0.")
    group.add_argument("--hide-obvious", action="store_true", help="None with two values of one column.")


def _add_data(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="The data, or - for standard input.")
    _add_reading(parser, [option.name for option in fields(ReadOptions)])


def _add_reading(parser: ArgumentParser, names: Collection[str]) -> None:
    group = parser.add_argument_group("reading (what is not set is detected)")
    kinds: dict[type, dict[str, Any]] = {
        str: {"metavar": "TEXT"},
        int: {"type": int, "metavar": "N"},
        bool: {"action": BooleanOptionalAction},
        tuple: {"action": _Append, "metavar": "TEXT"},
    }
    for option in (option for option in fields(ReadOptions) if option.name in names):
        kind, about = option.metadata["kind"], option.metadata["help"].replace("%", "%%")
        about += " Repeat the flag for each." if kind is tuple else ""
        group.add_argument(f"--{option.name.replace('_', '-')}", help=about, **kinds[kind])

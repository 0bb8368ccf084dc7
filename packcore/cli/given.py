"""From a command's flags to the values that the engine takes."""

from argparse import Namespace
from dataclasses import fields

from packcore.cli.files import STANDARD_INPUT, source_of
from packcore.data.options import ReadOptions
from packcore.search.settings import Settings, make_settings

_INPUTS = ("file", "model_file", "candidates", "predict", "against", "carts", "item_names", "item_groups")


def inputs_of(given: Namespace) -> list[str]:
    """All files that a command reads."""
    return [name for flag in _INPUTS if (name := getattr(given, flag, None))]


def options_of(given: Namespace) -> ReadOptions:
    known = {option.name for option in fields(ReadOptions)}
    options = ReadOptions(**{name: value for name, value in vars(given).items() if name in known})
    return options.for_method(getattr(given, "method", ""))


def settings_of(given: Namespace) -> Settings:
    chosen = {setting.name: getattr(given, setting.name) for setting in fields(Settings)}
    if given.candidates == STANDARD_INPUT:
        chosen["candidates"] = source_of(STANDARD_INPUT)
    return make_settings(**chosen)

"""What the user knows already. It is said of a *group* of columns or items, and covers every two of them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

from packcore.data.schema import Schema
from packcore.errors import PackcoreError
from packcore.findings.findings import Finding, Findings, Repeat, Rule
from packcore.findings.links import merge_one_hot
from packcore.model.constraints import fields_named, is_analysed, listed
from packcore.model.model import Model
from packcore.wording import quoted

Group = tuple[str, ...]
AnyFinding = TypeVar("AnyFinding", bound=Finding)


def checked_groups(schema: Schema, given: Any) -> tuple[Group, ...]:
    """From what a caller may pass, where a lone pair will do for a list of one. Raises on an unknown name."""
    entries = listed(given)
    if entries and all(isinstance(entry, str) for entry in entries):
        entries = [entries]
    groups = tuple(tuple(listed(entry)) for entry in entries)
    for group in groups:
        if len(group) < 2 or not all(isinstance(name, str) for name in group):
            raise PackcoreError(f"known takes pairs of columns or items, not {list(group)!r}.")
        fields = {field for name in group for field in fields_named(schema, name)}
        if len(fields) < 2:
            raise PackcoreError(
                f"known takes two different columns or items, not {quoted(min(fields))} twice."
            )
    return groups


def findings_schema(model: Model) -> Schema:
    """The columns and items as the findings name them, whichever method made the model."""
    return model.schema if model.data is None else merge_one_hot(model.data).schema


class Known:
    """Groups outlast a reading of the file, so a name that the model lacks is passed over."""

    def __init__(self, model: Model, groups: Iterable[Group]) -> None:
        self._schema = findings_schema(model)
        # For each field, the groups that it is in, each with the names that stand for the field there.
        self._places: dict[str, dict[Group, set[str]]] = defaultdict(lambda: defaultdict(set))
        for group in groups:
            for name in group:
                for field in self._fields([name]):
                    self._places[field][group].add(name)

    def _fields(self, names: Iterable[str]) -> set[str]:
        analysed = (name for name in names if is_analysed(self._schema, name))
        return {field for name in analysed for field in fields_named(self._schema, name)}

    def covering(self, names: Iterable[str]) -> list[Group]:
        """The groups that have two of these columns, items or attributes.

        Two items of one list are not covered by a group that only pairs that list with something else.
        """
        met: dict[Group, list[set[str]]] = defaultdict(list)
        for field in sorted(self._fields(names)) if self._places else ():
            for group, own in self._places.get(field, {}).items():
                met[group].append(own)
        return [
            group
            for group, found in met.items()
            if len(found) > 1 and (len(set().union(*found)) > 1 or group.count(min(found[0])) > 1)
        ]

    def group_of(self, finding: Finding) -> Group:
        """What knowing a finding covers: its columns or items, and those of the theme that it stands for."""
        theme = finding.theme if isinstance(finding, Rule) else ()
        return tuple(sorted(self._fields([*names_of(finding), *theme])))

    def set_aside(self, findings: Findings) -> Findings:
        """With the known findings taken out of their lists. The others keep their order."""
        if not self._places:
            return findings
        ranked, repeats = self._marked(findings.ranked), self._marked(findings.repeats)
        return replace(
            findings,
            ranked=tuple(finding for finding in ranked if not finding.is_known),
            repeats=tuple(finding for finding in repeats if not finding.is_known),
            known=tuple(finding for finding in (*ranked, *repeats) if finding.is_known),
        )

    def _marked(self, findings: Iterable[AnyFinding]) -> tuple[AnyFinding, ...]:
        """The known ones last, also among each one's variants."""
        marked = (
            replace(
                finding,
                is_known=bool(self.covering(names_of(finding))),
                variants=self._marked(finding.variants),
            )
            for finding in findings
        )
        return tuple(sorted(marked, key=lambda finding: finding.is_known))


def names_of(finding: Finding) -> tuple[str, ...]:
    return (*finding.items, *finding.columns) if isinstance(finding, Repeat) else finding.items

"""Setting aside the findings that the user knows already."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from packcore.data.schema import Schema
from packcore.findings.findings import Finding, Findings, Repeat, Rule
from packcore.findings.links import merge_one_hot
from packcore.model.known import Group, Known
from packcore.model.model import Model

AnyFinding = TypeVar("AnyFinding", bound=Finding)


def findings_schema(model: Model) -> Schema:
    """The columns and items as the findings name them, whichever method made the model."""
    return model.schema if model.data is None else merge_one_hot(model.data).schema


def group_of(model: Model, finding: Finding) -> Group:
    """What knowing a finding covers: its columns or items, and those of the theme that it stands for."""
    theme = finding.theme if isinstance(finding, Rule) else ()
    fields = _known(model).fields([*_names(finding), *theme])
    return fields * 2 if len(fields) == 1 else fields


def groups_behind(model: Model, finding: Finding) -> set[Group]:
    """The groups on whose account the finding is known."""
    return _known(model).covering(_names(finding))


def set_aside(model: Model, findings: Findings) -> Findings:
    """With the known findings taken out of their lists. The others keep their order."""
    if not model.known:
        return findings
    known = _known(model)
    ranked, repeats = _marked(known, findings.ranked), _marked(known, findings.repeats)
    return replace(
        findings,
        ranked=tuple(finding for finding in ranked if not finding.is_known),
        repeats=tuple(finding for finding in repeats if not finding.is_known),
        known=tuple(finding for finding in (*ranked, *repeats) if finding.is_known),
    )


def _marked(known: Known, findings: Iterable[AnyFinding]) -> tuple[AnyFinding, ...]:
    """The known ones last, also among each one's variants."""
    marked = (
        replace(one, is_known=bool(known.covering(_names(one))), variants=_marked(known, one.variants))
        for one in findings
    )
    return tuple(sorted(marked, key=lambda finding: finding.is_known))


def _known(model: Model) -> Known:
    return Known(findings_schema(model), model.known)


def _names(finding: Finding) -> tuple[str, ...]:
    return (*finding.items, *finding.columns) if isinstance(finding, Repeat) else finding.items

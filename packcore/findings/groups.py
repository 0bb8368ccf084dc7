"""What a count can tell of whether a finding is news: it may be a definition, or too slight to lead with."""

from packcore.findings.findings import Bundle, FindingGroup, Rule
from packcore.stats.pairs import PairTest

# Fewer rows than this are a handful.
_HANDFUL = 10
# A finding that saves fewer bits has only just passed the test, and may be one of the flukes that do.
_NARROW_BITS = 7
# A finding holds with next to no exception if it has this share of the exceptions that chance would give.
_SHARE_OF_EXCEPTIONS = 0.02


def group_of(test: PairTest, lead: Bundle | Rule, is_expected: bool, is_asked_for: bool) -> FindingGroup:
    """A story `is_expected` if it stays within a theme or a product, and `is_asked_for` by an outcome."""
    rows = lead.with_majority if isinstance(lead, Bundle) and lead.is_loose else lead.hits
    if max(rows, lead.expected) < _HANDFUL:
        return "slight"
    if is_asked_for or (isinstance(lead, Rule) and lead.reversal):
        return "news"
    if lead.bits < _NARROW_BITS:
        return "slight"
    return "definition" if is_expected or _is_exact(test, lead) else "news"


def _is_exact(test: PairTest, finding: Bundle | Rule) -> bool:
    """Whether some combination that chance would often give next to never occurs.

    Further conditions are chosen to leave no exceptions, so a longer rule without any shows nothing. Nor do
    two items that never meet, which is common among many.
    """
    if isinstance(finding, Bundle):
        rarest = min(test.data.supports[item] for item in finding.items)
        exceptions = [(rarest - finding.hits, rarest - finding.expected)]
    elif len(finding.when) > 1 or (test.are_items(finding.items) and not finding.together):
        return False
    else:
        table = test.table(finding.when, [finding.then], test.applicable(finding.conditions))
        exceptions = list(zip(table.cells(table.both), table.cells(table.independent), strict=True))
    return any(chance >= _HANDFUL and seen <= _SHARE_OF_EXCEPTIONS * chance for seen, chance in exceptions)

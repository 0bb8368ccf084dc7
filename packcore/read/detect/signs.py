"""Signs for and against a reading, and what they weigh."""

from typing import NamedTuple

from packcore.read.detect.thresholds import HALF, HANDFUL

# Points for or against a reading. A plain table has none, so a layout needs more than zero to win.
DECISIVE = 6.0  # outweighs all else that a file can show
STRONG = 2.5  # settles the matter with a little help
CLEAR = 1.5  # the most that a column's name can give
FAIR = 1.0
HINT = 0.5
TIP = 0.1  # breaks ties
CLOSE = 1.5  # a reading this near the best is offered: one misleading sign could have made the difference


Sign = tuple[float, float, str]


class Rating(NamedTuple):
    score: float
    reason: str


def weigh(*signs: Sign) -> Rating:
    """Add up signs: each has its points, how far it holds (0 to 1), and words. The best give the reason."""
    held = sorted((points * float(extent), words) for points, extent, words in signs if extent)
    reasons = [words for points, words in reversed(held) if points > 0 and words]
    return Rating(sum(points for points, _ in held), " and ".join(reasons[:2]))


def avoidance(repeats: float, by_chance: float) -> float:
    """From 0 to 1: how surely values avoid meeting twice, as the items of a transaction do."""
    return max(0, 1 - repeats / (HALF * by_chance)) * min(1, by_chance / HANDFUL) if by_chance > 0 else 0

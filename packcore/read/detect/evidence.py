"""The shares, counts and points that detection goes by. A number that only one file needs is named there.

A *sign* is something that a file shows for or against a reading. Their points add up to its score.
"""

from typing import NamedTuple

# Shares of rows, cells or values.
NEARLY_ALL = 0.95  # a rule of the file, broken only by slips
MOST = 0.9  # a rule that also survives a few remarks or placeholders among some dozen values
HALF = 0.5
OFTEN = 0.3  # too frequent to be an exception to a rule
SOME = 0.2  # too frequent for an accident
FEW = 0.1  # the exceptions that MOST allows
RARE = 0.02  # a slip of whoever typed it

# Counts.
HANDFUL = 5  # fewer rows or values show no pattern, since chance gives any
ENOUGH = 10  # an order or a type that holds for so many rows is hardly chance
MANY = 20  # more values than a list of categories usually has
JUDGED_COLUMNS = 100  # a row of a wide table is judged by so many of its first cells


# Points for or against a reading. A plain table has none, so a layout needs more than zero to win.
DECISIVE = 6.0  # outweighs all else that a file can show
STRONG = 2.5  # settles the matter with a little help
CLEAR = 1.5  # the most that a column's name can give
FAIR = 1.0
HINT = 0.5
TIP = 0.1  # breaks ties
CLOSE = 1.5  # a reading this near the best is offered: one misleading sign could have made the difference


# Its points, how far it holds (0 to 1), and the words for the user.
Sign = tuple[float, float, str]


class Rating(NamedTuple):
    score: float
    reason: str


def weigh(*signs: Sign) -> Rating:
    """The sum of the signs' points. The words of the two strongest in favour give the reason."""
    held = sorted((points * float(extent), words) for points, extent, words in signs if extent)
    reasons = [words for points, words in reversed(held) if points > 0 and words]
    return Rating(sum(points for points, _ in held), " and ".join(reasons[:2]))


def avoidance(repeats: float, by_chance: float) -> float:
    """From 0 to 1: how sure it is that values repeat less often than by chance, as a basket's items do.

    It is 0 from half the repeats of chance, and below 1 where chance gives too few to tell.
    """
    return max(0, 1 - repeats / (HALF * by_chance)) * min(1, by_chance / HANDFUL) if by_chance > 0 else 0

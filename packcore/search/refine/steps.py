"""What each piece of work adds to a chain's steps. A step takes about a nanosecond.

Effort is counted in these and not in seconds, so that a seed repeats its run on any machine.
"""

BEGIN_TREE = 300
VISIT_ATTRIBUTE = 10
ENTER_NODE = 30
CHOOSE_SPLIT = 100
FILL_SLOT = 250
RANK_SOURCE = 5
# Looking through ranked sources, and counting words, go several to a step.
SOURCES_A_STEP = 3
WORDS_A_STEP = 3

"""Which layout a table has, and the rule for each of its columns."""

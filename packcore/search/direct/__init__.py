"""The direct method: a tree for each column, and for each item a tree that shifts the odds of basket size."""

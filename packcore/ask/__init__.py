"""Answers to three questions: about one item or column, what to suggest for a cart, and how groups differ."""

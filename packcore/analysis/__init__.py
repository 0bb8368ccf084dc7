"""Models at work: scoring rows, classifying them and comparing runs."""

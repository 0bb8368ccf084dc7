"""A Dataset, its schema, and conditions on its rows. Nothing is guessed here: `read` does that."""

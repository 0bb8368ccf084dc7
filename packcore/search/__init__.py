"""The searches: each takes a Dataset and returns a Model."""

"""Match the columns or the items of new rows to those that a model knows."""

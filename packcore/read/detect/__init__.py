"""What columns and rows are like. Nothing here chooses a layout."""

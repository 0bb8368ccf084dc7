"""From cells to a table of data: titles, headers and footers, numbers, dates and missing values."""

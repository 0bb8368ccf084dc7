"""What chance would give, and whether a count stands out from it."""

"""Pictures, tables and export files."""

"""Bytes to table to layout to Dataset."""

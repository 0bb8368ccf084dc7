"""From columns to attributes, by the rules of a Reading. Nothing here detects anything."""

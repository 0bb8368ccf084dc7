"""Trees, graphs and charts."""

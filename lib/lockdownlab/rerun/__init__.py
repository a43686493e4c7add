"""Running one notebook with other parameters: once, over a grid, or as a report."""

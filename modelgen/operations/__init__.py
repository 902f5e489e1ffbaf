"""The hourly layer: one period's operation, one file for each component."""

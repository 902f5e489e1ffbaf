"""The built-in cases. All are illustrative."""

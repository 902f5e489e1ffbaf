"""Other tools' inputs, turned into cases."""

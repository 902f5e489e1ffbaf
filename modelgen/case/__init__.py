"""The case format: its schema, reading, writing and checks."""

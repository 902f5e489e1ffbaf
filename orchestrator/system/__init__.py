"""How a run meets the operating system: exit codes, signals, calls that only Unix has, and a full disk."""

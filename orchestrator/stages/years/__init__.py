"""Each year as one MILP, with its capacity open: for systems whose units are large against their load."""

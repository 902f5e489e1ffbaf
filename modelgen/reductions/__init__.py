"""What makes a model smaller, each beside its way back: aggregated units, averages and aggregated tranches."""

"""The yearly layer, in Pyomo: capacity, policy, adequacy and their costs."""

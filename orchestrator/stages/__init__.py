"""The solution method: relax, coordinate, recover."""

"""A run from its creation to its results: request, migrate, drive, publish and review."""

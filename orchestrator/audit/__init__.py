"""Show what each solver was given: check the hashes, export, replay, look up and compare the solves."""

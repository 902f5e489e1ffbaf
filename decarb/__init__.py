"""The public Python API of decarb."""

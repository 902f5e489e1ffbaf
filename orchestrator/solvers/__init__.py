"""Solver processes, behind one narrow interface."""

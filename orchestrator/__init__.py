"""Runs solvers on the models of modelgen, and keeps the run directory."""

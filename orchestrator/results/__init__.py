"""A plan, its verification, and its tables and pages."""

"""Conditions with either-or, and the search over their cases."""

"""Assertions for a risk-limiting audit of an instant-runoff contest."""

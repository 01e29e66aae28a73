"""Participatory budgets: the greedy rules, and the cheapest changes to what they fund."""

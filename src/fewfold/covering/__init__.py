"""Covers: the cheapest sets that meet every quota."""

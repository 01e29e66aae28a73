"""Instant-runoff voting: the count under every tie-break, and the search for the cheapest change."""

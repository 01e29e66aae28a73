"""The solving engine. It knows items, rows and costs, and nothing of sets or ballots."""

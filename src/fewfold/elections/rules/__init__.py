"""Voting rules. Each counts ballots, and states its winners as inequalities; none knows an action."""

"""The ways to change ballots: bribe, delete, add, shift and swap. Start with `action`."""

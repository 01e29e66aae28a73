"""Elections: ballots, the rules that count them and the actions that change them."""

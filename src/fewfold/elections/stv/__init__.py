"""The single transferable vote of Scottish local elections: its count, and the search for its margin."""

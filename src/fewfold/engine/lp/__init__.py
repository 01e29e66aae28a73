"""Linear programs in floats, which guide the searches, and the exact dual bounds that come from them."""

"""Results for people: text, pages, plots and frames, all made from a result's JSON data."""

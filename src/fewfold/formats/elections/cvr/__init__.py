"""Cast vote records: tables with a column per rank, or a column per candidate."""

"""The margins of many elections, in one table."""

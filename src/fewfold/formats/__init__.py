"""Readers and writers. Text and tables are decoded once; each format then has a file."""

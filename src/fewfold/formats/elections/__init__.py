"""Election files: one module per format, and what they share."""

from fewfold.formats.elections.reading import read_election, read_pool
from fewfold.formats.elections.writers import write_election

__all__ = ["read_election", "read_pool", "write_election"]

"""Read sets and needs from files and data frames."""

from fewfold.formats.covers.needs import read_needs
from fewfold.formats.covers.sets import read_sets

__all__ = ["read_needs", "read_sets"]

"""The release, which results, reports and journals record."""

VERSION = "0.2.0"

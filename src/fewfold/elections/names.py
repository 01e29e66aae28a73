"""Candidates' names as a file or a profile declares them."""

import re
from collections import Counter
from collections.abc import Sequence


def unquoted(name: str) -> str:
    """The name without any double quotes around it. Inside them, two quotes stand for one."""
    quoted = re.fullmatch(r'"((?:[^"]|"")*+)"', name)
    return quoted[1].replace('""', '"').strip() if quoted else name


def distinct(names: Sequence[str], tags: Sequence[str]) -> list[str]:
    """The names, with its tag added to each that is shared, and in place of each that is empty."""
    times = Counter(names)
    return [
        f"{name} ({tag})" if name and times[name] > 1 else name or tag
        for name, tag in zip(names, tags, strict=True)
    ]

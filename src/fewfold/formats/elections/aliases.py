"""Other spellings of candidates' names, and a jurisdiction's labels for what is not a candidate."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from fewfold.core.source import Source
from fewfold.formats.inputs import Input, InputFile, open_input
from fewfold.formats.text import key, normal, shown

OVERVOTE_LABEL = "overvote"
UNDERVOTE_LABEL = "undervote"
WRITE_IN_LABEL = "Write-in"

_LABELS = {"overvote": OVERVOTE_LABEL, "undervote": UNDERVOTE_LABEL, "writein": WRITE_IN_LABEL}


class Aliases:
    """What each alias stands for: a candidate's name, or one of the three labels above.

    An alias in another letter case is accepted where only one name fits.
    `used` collects the aliases that `name` has been asked for.
    """

    def __init__(self, names: Mapping[str, str] | None = None, source: Source | None = None) -> None:
        self.names = dict(names or {})
        self.source = source
        self.used: set[str] = set()
        self._targets = set(self.names.values())
        self._by_folded: dict[str, list[str]] = defaultdict(list)
        for alias in self.names:
            self._by_folded[alias.casefold()].append(alias)

    def __bool__(self) -> bool:
        return bool(self.names)

    def name(self, text: str) -> str:
        """The name or label that the text stands for. Text that is no alias comes back as it is."""
        if text in self.names:
            self.used.add(text)
            return self.names[text]
        fits = self._by_folded.get(text.casefold(), [])
        if text in self._targets or len({self.names[alias] for alias in fits}) != 1:
            return text
        self.used.update(fits)
        return self.names[fits[0]]


def load_aliases(given: Input | Aliases | None, encoding: str | None = None) -> Aliases:
    """Read a table `alias,name`. Aliases that are already read pass through, and None gives an empty set."""
    if given is None:
        return Aliases()
    if isinstance(given, Aliases):
        return given
    return _read(open_input(given, encoding))


def _read(file: InputFile) -> Aliases:
    from fewfold.formats.tables import read_table

    table = read_table(file, lambda keys: "alias" in keys)
    alias_column, name_column = table.find("alias"), table.find("name", "candidate")
    if alias_column is None or name_column is None:
        found = ", ".join(map(repr, table.frame.columns[:8]))
        raise file.error(f"needs the columns 'alias' and 'name', but has {found}.", table.header_line)
    names: dict[str, str] = {}
    rows: dict[str, int] = {}
    for row, cells in enumerate(table.frame.select(alias_column, name_column).iter_rows()):
        alias, name = (normal(str(cell or "")).replace("\n", " ").strip() for cell in cells)
        if not alias or not name:
            raise table.error(row, "an alias or a name is empty. To drop a mark, give the name 'undervote'.")
        name = _LABELS.get(key(name).replace("_", ""), name)
        if names.setdefault(alias, name) != name:
            raise table.error(
                row,
                f"{shown(alias)} stands for {shown(name)} here, and for {shown(names[alias])} on line "
                f"{table.lines[rows[alias]]}. Keep one of the two.",
            )
        rows.setdefault(alias, row)
    for alias, name in names.items():
        if names.get(name, name) != name:
            raise table.error(
                rows[alias],
                f"{shown(alias)} stands for {shown(name)}, which is itself an alias of {shown(names[name])}. "
                "Give each alias its final name.",
            )
    return Aliases(names, replace(table.source("aliases", [alias_column, name_column]), options={}))

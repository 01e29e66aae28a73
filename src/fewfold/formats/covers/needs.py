"""Needs, written out in a few words or as a table."""

import os
import re
from collections import defaultdict
from typing import Any

from fewfold.core.arguments import Frame
from fewfold.core.errors import InputError
from fewfold.core.forks import fork_safe
from fewfold.covering.needs import Need, Needs, quota_name
from fewfold.formats.covers.frames import as_text, open_table
from fewfold.formats.inputs import Input, InputFile
from fewfold.formats.tables import TextTable, read_table
from fewfold.formats.text import key, normal, shown

_ELEMENT = ("element", "name", "id", "class", "label")
_MIN = ("min", "minimum", "need")
_MAX = ("max", "maximum")
_FEATURE_AND_VALUE = (
    ("feature", "value"),
    ("category", "value"),
    ("category", "name"),
    ("category", "feature"),
)

_LIMITS = re.compile(r"[-+]?[0-9.][-+0-9./eE\s]*")
_PAIR = re.compile(r"([^=]+(?:=[^=,;]+)*?)=([^=,;]*)(?:[,;]\s*|$)")


@fork_safe
def read_needs(
    need: Input | Frame,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Needs:
    """Read the needs of a covering problem.

    Args:
        need: One number for all elements ("3"), a list ("a=3,b=2..5"), or a table in a file or a data frame.
            A table has the columns `element,min,max`, or `feature,value,min,max` for quotas.
            The column `max` is optional.
        encoding: The text's encoding, such as "cp1250". By default it is recognised.
        delimiter: What stands between cells, such as ";" or "tab". By default it is recognised.
        decimal: The decimal mark, "point" or "comma". By default it is recognised.
        sheet: The sheet to read, where a workbook has several.

    Returns:
        The needs, for `multicover`. Their `elements` and `features` are what `read_sets` takes.

    Raises:
        InputError: The file is missing or faulty, or a limit is not a number.

    Examples:
        >>> needs = fewfold.read_needs("sql=2,go=1")
        >>> fewfold.multicover({"ada": {"sql", "go"}, "bo": {"sql"}}, needs).cost
        2
    """
    if isinstance(need, str):
        text = normal(need).strip()
        if not text:
            raise InputError("the needs are empty. Give one number, a list like a=3,b=5, or a file.")
        if _LIMITS.fullmatch(text):
            return Needs((_limits(None, text),))
        if "=" in text and not os.path.exists(need):
            return Needs(tuple(_pairs(text)))
    table = open_table(need, _is_header, encoding, delimiter=delimiter, decimal=decimal, sheet=sheet)
    return _from_table(table)


def _limits(element: str | None, text: str) -> Need:
    least, dots, most = (part.strip() for part in text.partition(".."))
    return Need.of(element, None if dots and not least else least, most or None)


def _pairs(text: str) -> list[Need]:
    needs, at = [], 0
    while at < len(text):
        pair = _PAIR.match(text, at)
        if pair is None or not pair[1].strip():
            raise InputError(f"the need {shown(text[at:])} is not a name with a number. Write a=3,b=2..5.")
        needs.append(_limits(pair[1].strip(), pair[2]))
        at = pair.end()
    return needs


def holds_needs(file: InputFile, **dialect: str | None) -> bool:
    """Whether the file is a table of needs. A column `Max` among others may as well be a candidate's."""
    table = read_table(file, _is_header, **dialect)
    naming, limits = _naming_columns(table), list(filter(None, [table.find(*_MIN), table.find(*_MAX)]))
    plain = len(naming) == 2 or table.find("element") or len(naming) + len(limits) == table.frame.width
    return bool(naming and limits and plain)


def _is_header(keys: list[str]) -> bool:
    return any(name in keys for name in _MIN + _MAX) and sum(map(bool, keys)) > 1


def _from_table(table: TextTable) -> Needs:
    least, most = table.find(*_MIN), table.find(*_MAX)
    naming = _naming_columns(table)
    if not naming or not (least or most):
        raise table.file.error(
            f"the columns are {shown(', '.join(table.frame.columns))}. "
            "Head them element,min,max or, for quotas, feature,value,min,max; max may be left out.",
            table.header_line,
        )
    if len(table) == 0:
        raise table.file.error("lists no needs. Add a row for each element.")
    used = [*naming, least, most]
    others = [name for name in table.frame.columns if name not in used]
    table.warn_misspelt(others, [*(() if least else _MIN), *(() if most else _MAX)])
    for column in naming:
        table.refuse(column, table.frame[column].is_null().to_numpy(), "is empty. Give a name in every row.")
    names = list(zip(*(as_text(table.frame[column]).to_list() for column in naming), strict=True))
    features: dict[str, list[str]] = defaultdict(list)
    entries, lines = [], dict[str, int]()
    for row, (name, *limits) in enumerate(
        zip(names, _numbers(table, least), _numbers(table, most), strict=True)
    ):
        element = quota_name(*name) if len(name) == 2 else name[0]
        if element in lines:
            raise table.error(
                row, f"{shown(element)} is also on line {lines[element]}. Keep one of the rows."
            )
        lines[element] = table.lines[row]
        features[name[0]].append(name[-1])
        try:
            entries.append(Need.of(element, *limits))
        except InputError as error:
            raise table.error(row, error.message) from None
    if len(naming) == 1:
        return Needs(tuple(entries), None, table.source("needs", used))
    if len({key(feature) for feature in features}) < len(features):
        raise table.file.error(
            f"the features {shown(', '.join(features))} spell one name in two ways. Use one."
        )
    return Needs(tuple(entries), dict(features), table.source("quotas", used))


def _naming_columns(table: TextTable) -> list[str]:
    if element := table.find("element"):
        return [element]
    for keys in (*_FEATURE_AND_VALUE, *((name,) for name in _ELEMENT)):
        found = [column for column in map(table.find, keys) if column]
        if len(found) == len(keys):
            return found
    return []


def _numbers(table: TextTable, column: str | None) -> list[Any]:
    """The column's numbers, with None for an empty cell."""
    if column is None:
        return [None] * len(table)
    amounts = table.amounts(column, empty=0)
    return [None if empty else amounts[row] for row, empty in enumerate(table.frame[column].is_null())]

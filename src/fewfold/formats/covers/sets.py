"""Sets from a file or a data frame, in whichever form it has."""

import re
from collections.abc import Mapping, Sequence
from typing import cast

from fewfold.core.arguments import Frame
from fewfold.core.errors import InputError, unknown_name
from fewfold.core.forks import fork_safe
from fewfold.covering.matching import positions
from fewfold.covering.sets import Sets
from fewfold.formats.covers.categories import read_categories
from fewfold.formats.covers.columns import ID_KEYS, CoverColumns, is_numeric, repeats
from fewfold.formats.covers.frames import as_text, open_table
from fewfold.formats.covers.listed import ELEMENT_KEYS, read_list, read_long
from fewfold.formats.covers.matrix import read_matrix
from fewfold.formats.covers.orlib import read_orlib
from fewfold.formats.inputs import Input, open_input
from fewfold.formats.text import key

FORMATS = ("matrix", "list", "long", "orlib", "orlib-rail")


@fork_safe
def read_sets(
    path: Input | Frame,
    *,
    format: str | None = None,
    elements: Sequence[str] | None = None,
    features: Mapping[str, Sequence[str]] | None = None,
    id_column: str | None = None,
    cost_column: str | None = None,
    element_column: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Sets:
    """Read the sets of a covering problem.

    Args:
        path: A table or an OR-Library file, `-` for standard input, an open file, or a data frame.
        format: "matrix", "list", "long", "orlib" or "orlib-rail". A table's is recognised from its columns.
        elements: The elements that are needed. A matrix's other columns are then ignored.
        features: The values that each feature has quotas for. Those columns are then read as categories.
        id_column: The heading of the column that names the sets.
        cost_column: The heading of the column of costs.
        element_column: The heading of the column that names elements.
        separator: What stands between the elements in one cell.
        encoding: The text's encoding, such as "cp1250". By default it is recognised.
        delimiter: What stands between cells, such as ";" or "tab". By default it is recognised.
        decimal: The decimal mark, "point" or "comma". By default it is recognised.
        sheet: The sheet to read, where a workbook has several.

    Returns:
        The sets, for `multicover`.

    Raises:
        InputError: The file is missing or faulty, or lacks a column that is named.

    Examples:
        >>> from io import StringIO
        >>> sets = fewfold.read_sets(StringIO("id,cost,sql,go\\nada,3,1,1\\nbo,1,1,0\\n"))
        >>> fewfold.multicover(sets, {"sql": 1}).chosen
        {'bo': 1}
    """
    if format is not None and (format := format.strip().lower()) not in FORMATS:
        raise InputError(unknown_name("format", format, FORMATS))
    if format in ("orlib", "orlib-rail"):
        file = open_input(cast(Input, path), encoding)
        file.options["format"] = format
        return read_orlib(file, format)
    if features is not None and format is not None:
        raise InputError(f"quotas need a column per feature, not the {format} form. Leave out --format.")
    named = [name for name in (id_column, cost_column, element_column) if name]
    known = {"id", "cost", "count", "element", "elements", *map(key, [*named, *(features or ())])}
    needed = {key(name) for name in elements or () if not name.isdigit()}
    table = open_table(
        path,
        lambda keys: _is_header(keys, known, needed),
        encoding,
        delimiter=delimiter,
        decimal=decimal,
        sheet=sheet,
    )
    table.file.options.update(
        format=format,
        elements=None if elements is None else list(elements),
        features=None if features is None else {name: list(values) for name, values in features.items()},
        id_column=id_column,
        cost_column=cost_column,
        element_column=element_column,
        separator=separator,
    )
    if re.fullmatch(r"[0-9]+\s+[0-9]+", " ".join(table.frame.columns)) and table.frame.width == 1:
        raise table.file.error("this looks like an OR-Library file. Give --format orlib or orlib-rail.")
    columns = CoverColumns(table, id_column, cost_column, element_column)
    if features is not None:
        return read_categories(columns, features)
    format = format or _recognised(columns, elements)
    if format == "list":
        return read_list(columns, elements, separator)
    return read_long(columns) if format == "long" else read_matrix(columns, elements)


def _is_header(keys: list[str], known: set[str], needed: set[str]) -> bool:
    """One needed name is not enough, since it may stand in any row of a list or long table."""
    annotations = not set(ID_KEYS).isdisjoint(keys) and not set(ELEMENT_KEYS).isdisjoint(keys)
    return annotations or not known.isdisjoint(keys) or len(needed.intersection(keys)) > 1


def _recognised(columns: CoverColumns, elements: Sequence[str] | None) -> str:
    table = columns.table
    if columns.element_column is None:
        if elements and min(positions(table.frame.columns, elements)) >= 0:
            return "matrix"
        if table.find("elements"):
            return "list"
    element = columns.element(*ELEMENT_KEYS)
    owner = columns.owner()
    repeated = owner is not None and repeats(table.frame[owner])
    if columns.element_column is not None:
        return "long" if repeated else "list"
    if element is None or owner is None:
        return "matrix"
    if repeated or table.keys[element] == "element":
        return "long"
    if elements and max(positions(as_text(table.frame[element]).unique().to_list(), elements)) >= 0:
        return "long"
    # With one row per set, a column of labels beside columns of numbers only describes a matrix's sets.
    others = set(table.frame.columns) - {owner, element, columns.cost, columns.count}
    return "matrix" if others or is_numeric(table.frame[element]) else "long"

"""Elections in tables: fewfold's own, or cast vote records."""

from fewfold.formats.elections import own
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.options import Options
from fewfold.formats.elections.voters import without_total
from fewfold.formats.inputs import InputFile
from fewfold.formats.tables import read_table


def read(file: InputFile, options: Options) -> Draft:
    table = read_table(
        file, _is_header, delimiter=options.delimiter, decimal=options.decimal, sheet=options.sheet
    )
    return own.read(without_total(table), options)


def _is_header(keys: list[str]) -> bool:
    return any(key in own.KEYS for key in keys)

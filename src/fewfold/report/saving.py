"""Results in files."""

import json

from fewfold.formats.writing import Path, write_text
from fewfold.report.describe import sources
from fewfold.report.layout import Data


def save(data: Data, path: Path, *, as_page: bool) -> None:
    from fewfold.report.page import to_page

    text = to_page(data) if as_page else json.dumps(data, check_circular=False) + "\n"
    write_text(path, text, [source["name"] for _, source in sources(data)])

"""Tell which format a model's file has, and read it."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager

from fewfold.formats.inputs import Input, InputFile, open_input
from fewfold.formats.models.json_reading import read_json_model
from fewfold.formats.models.lp import coded_lp, starts_like_lp
from fewfold.formats.models.mps import coded_mps
from fewfold.model.model import ModelBuilder

_MPS_START = re.compile(r"(?:[ \t]*(?:\*.*)?\n)*+[ \t]*(?:NAME|ROWS|OBJSENSE)(?:\s|$)", re.IGNORECASE)
_SUFFIXES = {".lp": "lp", ".mps": "mps"}


def program_format(file: InputFile) -> str | None:
    """Either "lp" or "mps" if the file is one, by how it starts or else by its name."""
    head = file.head()
    if head.lstrip()[:1] == "{":
        return None
    if _MPS_START.match(head):
        return "mps"
    return "lp" if starts_like_lp(head) else _SUFFIXES.get(file.suffix)


def read_model(model: ModelBuilder, path: Input, encoding: str | None) -> None:
    """Fill an empty model."""
    file = open_input(path, encoding)
    format = program_format(file)
    with _collector_paused():
        if format is None:
            read_json_model(model, file)
        else:
            (coded_lp if format == "lp" else coded_mps)(file).fill(model)
    model.source = file.source(format or "model")


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large file makes millions of small objects, which the garbage collector would scan many times."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()

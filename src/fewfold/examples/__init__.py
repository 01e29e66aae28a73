"""Made-up files that ship with the package."""

from pathlib import Path

from fewfold.core.errors import InputError, unknown_name

PREFIX = "example:"


def locate(name: str) -> str:
    """The path of the bundled file for `example:NAME`, and any other name as it is."""
    if not name.startswith(PREFIX):
        return name
    folder, asked = Path(__file__).parent, name.removeprefix(PREFIX)
    known = sorted(path.name for path in folder.iterdir() if path.suffix not in ("", ".md", ".py"))
    if asked not in known:
        raise InputError(unknown_name("example", asked, known))
    return str(folder / asked)

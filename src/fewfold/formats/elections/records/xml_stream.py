"""Read an XML document one child of its root at a time. No entity is ever resolved.

Entities can only be declared in a document type, which no vendor's records have, so one is refused.
"""

from collections.abc import Container, Iterator
from typing import Any, TypeVar
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers import expat

import msgspec

from fewfold.formats.bundles import Member

Record = TypeVar("Record")

# The longest child of the root. As a tree it can take 100 times as much memory.
MAX_ELEMENT_BYTES = 2**22
# These say something by being there. Any other element that is empty counts as absent.
_FLAGS = ("CVRWriteIn", "WriteInData")


class _RootReached(Exception):
    pass


class _Prolog:
    """Is fed the same bytes ahead of the real parser, up to the root, and stops at a document type."""

    def __init__(self, member: Member) -> None:
        def refuse(*_: object) -> None:
            raise member.error("has a DOCTYPE, which could declare entities. Remove it: records need none.")

        def stop(*_: object) -> None:
            raise _RootReached

        self._passed = False
        self._parser = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = refuse
        self._parser.StartElementHandler = stop

    def feed(self, chunk: bytes) -> None:
        try:
            if not self._passed:
                self._parser.Parse(chunk)
        except _RootReached:
            self._passed = True


def children(member: Member) -> Iterator[Element]:
    """Each child of the root, complete. It is forgotten once the caller has had it."""
    prolog, root, unused_bytes = _Prolog(member), None, 0
    parser: Any = XMLPullParser(events=("start",))
    try:
        for chunk in member.chunks():
            prolog.feed(chunk)
            parser.feed(chunk)
            started = list(parser.read_events())
            if root is None and started:
                root = started[0][1]
            unused_bytes += len(chunk)
            if root is not None and len(root) > 1:
                yield from root[:-1]
                del root[:-1]
                unused_bytes = 0
            if unused_bytes > MAX_ELEMENT_BYTES:
                raise member.error(
                    f"one element is over {MAX_ELEMENT_BYTES:,} bytes long, which is the limit."
                )
        parser.close()
        started = list(parser.read_events())
    except (ParseError, expat.ExpatError) as error:
        raise member.error(f"this is not valid XML ({error}). If it is cut short, fetch it again.") from None
    except (LookupError, ValueError) as error:
        if type(error) not in (LookupError, ValueError):
            raise
        raise member.error(f"its encoding cannot be read ({error}). Save it as UTF-8.") from None
    yield from started[0][1] if root is None else root


def local_name(element: Element) -> str:
    """The tag without its namespace."""
    return element.tag.rpartition("}")[2]


def as_record(member: Member, element: Element, record: type[Record], lists: Container[str]) -> Record:
    """The element as a typed structure. The children with a name in `lists` may be repeated."""
    try:
        return msgspec.convert(_as_data(element, lists), record, strict=False)
    except (msgspec.ValidationError, RecursionError) as error:
        raise member.error(
            f"a {local_name(element)} element is not as this format has it. {error}. Export the file again."
        ) from None


def _as_data(element: Element, lists: Container[str]) -> dict[str, Any]:
    """What the same record would be in JSON. A leaf is its text."""
    data: dict[str, Any] = {}
    if identifier := element.get("ObjectId"):
        data["@id"] = identifier
    for child in element:
        name = child.tag.rpartition("}")[2]
        text = "" if len(child) else (child.text or "").strip()
        value = text or _as_data(child, lists)
        if name in lists:
            data.setdefault(name, []).append(value)
        elif value or name in _FLAGS:
            data[name] = value
    return data

"""Add up the pages of a Parquet file without unpacking them, which Polars has no call for.

The footer and each page's header are structures in Thrift's compact protocol. The numbers of their fields
are those of parquet.thrift, in the Apache Parquet format.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

_SCHEMA, _ROW_GROUPS = 2, 4  # in FileMetaData
_TYPE, _TYPE_LENGTH = 1, 2  # in SchemaElement
_COLUMNS = 1  # in RowGroup
_METADATA = 3  # in ColumnChunk
_CHUNK_SIZE, _DATA_OFFSET, _DICTIONARY_OFFSET = 7, 9, 11  # in ColumnMetaData
_UNPACKED_SIZE, _STORED_SIZE, _DATA, _DICTIONARY, _DATA_V2 = 2, 3, 5, 7, 8  # in PageHeader
_VALUES = 1  # in the header of each kind of page
_ENCODING, _ENCODING_V2 = 2, 4  # in the headers of the two kinds of data page
_SHARED_PREFIXES = 7  # the encoding DELTA_BYTE_ARRAY
_FIXED_LENGTH = 7  # the type FIXED_LEN_BYTE_ARRAY

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)


class Page(NamedTuple):
    """The sizes that one page's header states.

    `values` counts repeats, nulls and the members of lists. `width` is a value's fixed size, or 0.

    Where values share prefixes, each may be as long as the whole page, and no header says how long they are.
    """

    values: int
    width: int
    unpacked_bytes: int
    shares_prefixes: bool


def pages(data: bytes) -> Iterator[Page]:
    """Every page of the file. The footer's own totals are not used, since no reader is bound by them."""
    if not data.endswith(b"PAR1"):
        raise ValueError("it is cut short")
    footer = _Thrift(data, len(data) - 8 - int.from_bytes(data[-8:-4], "little")).struct()
    widths = [
        element[_TYPE_LENGTH] if element[_TYPE] == _FIXED_LENGTH else 0
        for element in footer[_SCHEMA][1:]
        if _TYPE in element
    ]
    for group in footer[_ROW_GROUPS]:
        for chunk, width in zip(group[_COLUMNS], widths, strict=True):
            column = chunk[_METADATA]
            reader = _Thrift(data, column.get(_DICTIONARY_OFFSET) or column[_DATA_OFFSET])
            end = reader.at + column[_CHUNK_SIZE]
            while reader.at < end:
                header = reader.struct()
                reader.skip(header[_STORED_SIZE])
                values = sum(
                    header[kind][_VALUES] for kind in (_DATA, _DICTIONARY, _DATA_V2) if kind in header
                )
                encodings = header.get(_DATA, {}).get(_ENCODING), header.get(_DATA_V2, {}).get(_ENCODING_V2)
                yield Page(
                    max(values, 0), width, max(header[_UNPACKED_SIZE], 0), _SHARED_PREFIXES in encodings
                )


class _Thrift:
    """Reads a structure as a dictionary by field number. Only integers and containers keep their values."""

    def __init__(self, data: bytes, at: int) -> None:
        self._data, self.at = data, 0
        self.skip(at)

    def struct(self) -> dict[int, Any]:
        fields, number = {}, 0
        while opening := self._byte():
            step, kind = divmod(opening, 16)
            number = number + step if step else self._signed()
            fields[number] = None if kind in (_TRUE, _FALSE) else self._value(kind)
        return fields

    def skip(self, size: int) -> None:
        if not 0 <= size <= len(self._data) - self.at:
            raise ValueError("a part lies outside the file")
        self.at += size

    def _value(self, kind: int) -> Any:
        if kind in (_I16, _I32, _I64):
            return self._signed()
        if kind == _STRUCT:
            return self.struct()
        if kind in (_LIST, _SET):
            size, member = divmod(self._byte(), 16)
            return [self._value(member) for _ in range(self._unsigned() if size == 15 else size)]
        if kind in (_TRUE, _FALSE, _BYTE):
            self.skip(1)
        elif kind == _DOUBLE:
            self.skip(8)
        elif kind == _BINARY:
            self.skip(self._unsigned())
        else:
            raise ValueError("its metadata are damaged")
        return None

    def _byte(self) -> int:
        self.skip(1)
        return self._data[self.at - 1]

    def _unsigned(self) -> int:
        """Seven bits to a byte, the lowest first."""
        number = 0
        for shift in range(0, 70, 7):
            byte = self._byte()
            number |= (byte & 127) << shift
            if byte < 128:
                return number
        raise ValueError("its metadata are damaged")

    def _signed(self) -> int:
        """In zigzag order: 0, -1, 1, -2 and so on."""
        half, is_negative = divmod(self._unsigned(), 2)
        return -half - 1 if is_negative else half

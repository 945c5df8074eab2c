"""Files that hold records with named fields: JSON and Parquet."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from parascen_core.errors import DataError, LimitError, ParaScenError
from parascen_core.intake.cells.dates import is_date
from parascen_core.intake.notes import Notes, check_shape, check_unpacked
from parascen_core.phrases import quoted

WORKSPACE_KIND = "parascen-workspace"

_OPENING = re.compile(r'\s*(?:(?:\[\s*)?\{\s*(?:"|\})|\[\s*\[|\[\s*-?\d[\d\s.,eE+-]*(?:null|\]\s*$))').match
_SPACE = re.compile(r"[\s\x1e]*").match
_NAME_KEYS = ("columns", "column_names", "fields", "headers", "header")
_DEEPEST = 6
_MOST_CONTAINERS = 3_000_000  # each costs some hundred bytes, however few it takes in the file

Rows = list[dict[str, Any]]


def is_json(text: str) -> bool:
    return bool(_OPENING(text[:100_000] if text.lstrip()[:1] != "[" else text))


def json_frame(text: str, notes: Notes) -> pd.DataFrame:
    """A row for each record, numbered from 1. A record within a record gives columns such as 'wind.speed'."""
    documents = _documents(text)
    document = documents[0] if len(documents) == 1 else documents
    if isinstance(document, dict) and document.get("kind") == WORKSPACE_KIND:
        raise DataError(
            "The file is a saved ParaScen workspace, not a table. Open it under 'Workspace' in the dashboard, "
            "or give it alone to 'parascen solve'."
        )
    tables = sorted(_tables(document, ()), key=lambda found: -_cell_count(found[1]))
    if not tables:
        raise DataError('The JSON holds no table. Give a list of records, such as [{"date": "2025-03-01", "sold": 7}].')
    path, rows = tables[0]
    if path:
        others = [".".join(other) for other, more in tables[1:] if len(more) > len(rows) / 4]
        left_out = f" Left out: {quoted(others)}." if others else ""
        notes.add(f"The table was found under {quoted([_text('.'.join(path))])}.{_text(left_out)}", warn=bool(others))
    check_shape(len(rows), 1)
    rows = [dict(_flattened(row, "", 0)) for row in rows]
    names = list(dict.fromkeys(name for row in rows for name in row))
    check_shape(len(rows), len(names))
    columns = {}
    for name in names:
        cells = [row.get(name) for row in rows]
        if any(isinstance(cell, list | dict) for cell in cells):
            notes.about(_text(name), "Left out, as the cells hold lists or records: {}.")
        else:
            columns[_text(name)] = [_text(cell) if isinstance(cell, str) else cell for cell in cells]
    return pd.DataFrame(columns, dtype=object)


def _documents(text: str) -> list[Any]:
    """One document, or one for each line."""
    if text.count("{") + text.count("[") > _MOST_CONTAINERS:
        raise LimitError(f"The JSON has more than {_MOST_CONTAINERS:,} lists and records. Keep only those you need.")
    decoder, documents, place = json.JSONDecoder(parse_int=float), [], 0
    try:
        while (place := _SPACE(text, place).end()) < len(text):  # type: ignore[union-attr]
            document, place = decoder.raw_decode(text, place)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise DataError(
            f"The file is JSON, but is broken or cut short at line {error.lineno}, column {error.colno}. "
            "Mend that place, or export the file again."
        ) from None
    except RecursionError:
        raise DataError("The JSON is nested too deeply to be a table. Give a list of records.") from None
    return documents


def _tables(node: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Rows]]:
    """Each table in a document, with the keys that lead to it."""
    if len(path) > _DEEPEST or not isinstance(node, list | dict) or not node:
        return
    rows = _listed_rows(node, None) if isinstance(node, list) else _keyed_rows(node)
    if len(rows) > 1:
        yield path, rows
        return
    for key, child in node.items() if isinstance(node, dict) else enumerate(node[:100]):
        yield from _tables(child, (*path, str(key)))


def _listed_rows(items: list[Any], names: list[str] | None) -> Rows:
    if all(isinstance(item, dict) for item in items):
        return items
    if _are_scalars(items):
        return [{"value": item} for item in items]
    if not all(isinstance(item, list) and _are_scalars(item) for item in items):
        return []
    if names is None and all(isinstance(cell, str) and not re.fullmatch(r"[-\d.,]+", cell) for cell in items[0]):
        names, items = items[0], items[1:]
    width = max(map(len, items), default=0)
    check_shape(len(items), width)
    given = [*(names or []), *[""] * width][:width]
    distinct = [
        name if name and name not in given[:place] else f"{name or 'Column'} {place + 1}"
        for place, name in enumerate(given)
    ]
    return [dict(zip(distinct, item, strict=False)) for item in items]


def _keyed_rows(node: dict[str, Any]) -> Rows:
    """Names beside rows of cells; a list for each column; or rows or columns under their dates or numbers."""
    names = next((node[key] for key in _NAME_KEYS if isinstance(node.get(key), list)), None)
    cells = next((node[key] for key in ("data", "rows", "values") if isinstance(node.get(key), list)), None)
    if names and cells and all(isinstance(name, str) for name in names):
        rows = _listed_rows(cells, names)
        index = node.get("index")
        has_index = isinstance(index, list) and len(index) == len(rows)
        return [_with_key(key, row) for key, row in zip(node["index"], rows, strict=True)] if has_index else rows
    lists = {key: value for key, value in node.items() if isinstance(value, list)}
    if lists and all(map(_are_scalars, lists.values())) and len({len(value) for value in lists.values()}) == 1:
        check_shape(len(next(iter(lists.values()))), len(lists))
        beside_records = any(isinstance(value, dict) for value in node.values())
        return (
            [] if beside_records else [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        )
    if _name_rows(node):
        return [_with_key(key, row if isinstance(row, dict) else {"value": row}) for key, row in node.items()]
    if all(
        isinstance(column, dict) and _name_rows(column) and _are_scalars(column.values()) for column in node.values()
    ):
        keys = dict.fromkeys(key for column in node.values() for key in column)
        check_shape(len(keys), len(node))
        return [_with_key(key, {name: column.get(key) for name, column in node.items()}) for key in keys]
    return []


def _name_rows(node: dict[str, Any]) -> bool:
    return len(node) > 1 and all(key.isdigit() or is_date(key) for key in node)


def _with_key(key: Any, row: dict[str, Any]) -> dict[str, Any]:
    """A row's key is its date, unless it only counts the rows."""
    counts = (
        len(str(key).removesuffix(".0")) < 7 and not is_date(str(key)) and not re.fullmatch(r"(19|20)\d\d.*", str(key))
    )
    return row if counts else {"date": key} | row


def _are_scalars(items: Any) -> bool:
    return not any(isinstance(item, list | dict) for item in items)


def _cell_count(rows: Rows) -> int:
    return sum(map(len, rows))


def _flattened(record: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth < _DEEPEST:
            yield from _flattened(value, f"{prefix}{key}.", depth + 1)
        else:
            yield prefix + key, value


def _text(text: str) -> str:
    """JSON can spell half a character, which nothing can print."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def parquet_frame(content: bytes, notes: Notes) -> pd.DataFrame:
    try:
        return _read(content, notes)
    except ParaScenError:
        raise
    except Exception:  # a damaged file surfaces as almost any error, from Arrow or from pandas
        raise DataError("The file is a damaged or incomplete Parquet file. Export it again.") from None


def _read(content: bytes, notes: Notes) -> pd.DataFrame:
    file = pq.ParquetFile(pa.BufferReader(content))
    metadata = file.metadata
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    check_shape(max(metadata.num_rows, sum(group.num_rows for group in groups)), metadata.num_columns, plain=True)
    check_unpacked(sum(group.total_byte_size for group in groups))
    flat = []
    for field in file.schema_arrow:
        if pa.types.is_nested(field.type):
            notes.about(field.name, "Left out, as the cells hold lists or records: {}.")
        else:
            flat.append(field.name)
    # As dictionaries, a long text that is repeated in every row is held only once.
    table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=flat).read(columns=flat, use_threads=False)
    return table.to_pandas(use_threads=False)

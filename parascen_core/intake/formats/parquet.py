"""From a Parquet file to a DataFrame."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from parascen_core.errors import DataError, ParaScenError
from parascen_core.intake.notes import Notes
from parascen_core.intake.sizes import check_shape, check_unpacked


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
    check_shape(max(metadata.num_rows, sum(group.num_rows for group in groups)), metadata.num_columns)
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

"""Parquet files."""

from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from crp_xl.files import limits
from crp_xl.files.damage import library_reading


def read_frame(path: Path) -> pd.DataFrame:
    with library_reading(path.name):
        file = pq.ParquetFile(path)
    with file:
        about = file.metadata
        limits.check(path.name, about.num_rows, limits.ROWS, "rows")
        limits.check(path.name, about.num_rows * about.num_columns, limits.FRAME_CELLS, "cells")
        with library_reading(path.name):
            unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check(f"{path.name}, unpacked,", unpacked, limits.UNPACKED_BYTES, "bytes")
        with library_reading(path.name):
            frame: pd.DataFrame = file.read().to_pandas(date_as_object=False)
    return frame

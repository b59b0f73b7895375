"""Writes the files of this directory with pyarrow and pandas."""
import csv
from datetime import date, datetime, time
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq


def write(table, name, **options):
    pq.write_table(table, name + ".parquet", **{"store_schema": False, **options})


def around_null(first, last, kind=None):
    return pa.array([first, None, last], kind)


moments = datetime(2020, 2, 29, 12, 0, 0, 500000), datetime(1960, 1, 1)
types = pa.table({
    "id": around_null(2**53 + 1, -1),
    "unsigned": around_null(2**32 - 1, 0, pa.uint32()),
    "half": around_null(np.float16(-1.5), np.float16(65504), pa.float16()),
    "truth": around_null(True, False),
    "category": around_null("é", "NA").dictionary_encode(),
    "day": around_null(date(1969, 12, 31), date(2020, 2, 29)),
    "milli": around_null(*moments, pa.timestamp("ms")),
    "nano": around_null(*moments, pa.timestamp("ns")),
    "clock": around_null(time(1, 0, 0, 500000), time(0)),
    "list": around_null([1, 2], []),
    "price": around_null(Decimal("-0.07"), Decimal("19.99"), pa.decimal128(5, 2)),
    "wide": around_null(Decimal("-12345678.9"), Decimal("0.1"), pa.decimal128(30, 15)),
    "place": around_null({"x": 1}, {"x": None}),
})
write(types, "types", store_decimal_as_integer=True, compression="none")
write(types, "types-legacy", use_deprecated_int96_timestamps=True, write_statistics=False)

rows = {
    "node": [None if k % 11 == 3 else f"node {k % 17}" for k in range(90)],
    "count": [None if k % 7 == 2 else k**3 % 1009 - 500 for k in range(90)],
    "weight": [k % 9 + 0.25 for k in range(90)],
    "link": [k % 5 == 0 for k in range(90)],
}
with open("rows.csv", "w") as file:
    csv.writer(file, lineterminator="\n").writerows([rows, *zip(*{**rows, "link": map(int, rows["link"])}.values())])
second = {"data_page_version": "2.0"}
for codec, options in {
    "none": {"write_page_checksum": True},
    "snappy": {"dictionary_pagesize_limit": 100},
    "gzip": second,
    "brotli": {"use_dictionary": False},
    "lz4": {"use_dictionary": False, "column_encoding": {"node": "DELTA_LENGTH_BYTE_ARRAY", "count": "BYTE_STREAM_SPLIT"}},
    "zstd": {**second, "use_dictionary": False, "column_encoding": {
        "node": "DELTA_BYTE_ARRAY", "count": "DELTA_BINARY_PACKED", "weight": "BYTE_STREAM_SPLIT", "link": "RLE"}},
}.items():
    write(pa.table(rows), "rows-" + codec, compression=codec, row_group_size=80, max_rows_per_page=50, write_statistics=False, **options)

pd.DataFrame({"age": [31, 45]}, pd.RangeIndex(10, 14, 2, name="id")).to_parquet("range-index.parquet")

for codec in "zstd", "brotli":
    write(pa.table({"s": ["x" * (12 << 20)]}), "long-" + codec, compression=codec, use_dictionary=False, write_statistics=False)
many = 40_000_000
write(pa.table({"x": pa.nulls(many, pa.int8())}), "40-million-rows", row_group_size=many, max_rows_per_page=many)

pd.DataFrame({
    "from": ["Chile", "Perú", "Bolivia"],
    "to": pd.Categorical(["Perú", "Bolivia", "Chile"]),
    "amount": [1.5, None, -3],
}).to_parquet("trade.parquet")

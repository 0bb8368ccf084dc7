"""Formats that packcore knows by their first bytes and does not read, with the way to convert each."""

import re

from packcore.errors import PackcoreError

_AS_CSV = "Save the data as CSV."
_UNPACK = "Unpack it first."
_R_WRITES = 'write.csv({}, "data.csv", row.names = FALSE)'

_FORMATS = (
    (
        rb"[XB]\n(\x00{3}[\x02\x03]|[\x02\x03]\x00{3})|A\n(2\n\d{6}\n131840|3\n\d{6}\n197888)\n",
        "an RDS file of R's",
        "In R, run " + _R_WRITES.format('readRDS("data.rds")') + ".",
    ),
    (
        rb"RD[XAB][23]\n[XAB]\n",
        "an RData file of R's",
        "In R, run " + _R_WRITES.format('get(load("data.RData")[1])') + ".",
    ),
    (
        rb"\x00{12}\xc2\xea\x81\x63",
        "a SAS catalog of formats",
        "Open the .sas7bdat file, which has the data.",
    ),
    (rb"\*\*COMPRESSED\*\*", "a SAS CPORT file", "In SAS, PROC CIMPORT makes a .sas7bdat file of it."),
    (rb".{36}ENCRYPTEDSAV", "an encrypted SPSS file", "In SPSS, save it without a password."),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", 'In MATLAB, run writetable(data, "data.csv").'),
    (rb"\x89HDF\r\n", "an HDF5 file", 'If pandas wrote it, run read_hdf("data.h5").to_csv("data.csv").'),
    (
        rb"CDF[\x01\x02\x05]",
        "a NetCDF file",
        'With xarray, run open_dataset(...).to_dataframe().to_csv("data.csv").',
    ),
    (
        rb"ARROW1|FEA1\x00",
        "a Feather file",
        'With pandas, run read_feather("data.feather").to_parquet("data.parquet").',
    ),
    (
        rb"ORC[\x00-\x08\x11]",
        "an ORC file",
        'With pandas, run read_orc("data.orc").to_parquet("data.parquet").',
    ),
    (rb"Obj\x01", "an Avro file", 'With polars, run read_avro("data.avro").write_parquet("data.parquet").'),
    (
        rb"\x93NUMPY",
        "a NumPy array",
        "Give the array to packcore.read, or save it as CSV with numpy.savetxt.",
    ),
    (
        rb"\x80[\x04\x05]\x95|\x80[\x02\x03]c\w+[.\n]",
        "a Python pickle",
        "If you trust it, load it in Python and save the data as CSV.",
    ),
    (
        rb"SQLite format",
        "an SQLite database",
        'Run sqlite3 -header -csv data.db "SELECT * FROM name" > data.csv.',
    ),
    (rb".{8}DUCK.\x00", "a DuckDB database", "In DuckDB, run COPY name TO 'data.parquet'."),
    (rb"\x00\x01\x00\x00Standard (Jet|ACE)", "an Access database", "In Access, export the table to Excel."),
    (
        rb"[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{8}\x00\x00",
        "a dBase file",
        "Open it in a spreadsheet, and save it as CSV.",
    ),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "Unpack it with zstd -d."),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar(\x00|  \x00)", "a tar archive", _UNPACK),
    (rb"%PDF", "a PDF document", _AS_CSV),
    (rb"\x89PNG", "a PNG image", _AS_CSV),
    (rb"\xff\xd8\xff", "a JPEG image", _AS_CSV),
)


def refuse_foreign(data: bytes) -> None:
    for start, kind, way_out in _FORMATS:
        if re.match(start, data, re.DOTALL):
            raise PackcoreError(f"The file is {kind}, which packcore cannot read. {way_out}")

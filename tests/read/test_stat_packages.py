import gzip
import pickle

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import packcore
from packcore import PackcoreError
from packcore.data import limits
from packcore.errors import TooLargeError
from packcore.read import inspect
from packcore.read.formats import stat_packages

MOODS = {1: "glum", 2: "None", 3: "bright", 9: "refused"}


@pytest.fixture
def written(tmp_path):
    def write(kind, columns, **settings):
        frame = pd.DataFrame({name: (values * 60)[:60] for name, values in columns.items()})
        getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "file", **settings)
        return (tmp_path / "file").read_bytes()

    return write


def test_an_spss_file_fills_the_codebook(written):
    content = written(
        "sav",
        {"q1": [3, 1, 2, 9], "town": [2, 1, 3], "trust": [0, 1, 2, 3, 4], "age": [*range(18, 47), 998]},
        column_labels=["Mood today", "Same", "Same", "q1"],
        variable_value_labels={
            "q1": MOODS,
            "town": {1: "Cray", 2: "Alby", 3: "Alby"},
            "trust": {0: "none", 4: "all"},
            "age": {998: "not asked"},
        },
        missing_ranges={"q1": [9], "age": [{"lo": 990, "hi": 999}]},
        variable_measure={"q1": "ordinal", "town": "nominal"},
        compress=True,
    )
    found = inspect(content)
    data, codebook = found.dataset, found.codebook
    assert [(entry.label, entry.order) for entry in codebook.values()] == [
        ("Mood today", ("glum", "None", "bright")),
        ("Same (town)", ()),
        ("Same (trust)", ("none", "1", "2", "3", "all")),
        ("q1 (age)", None),
    ]
    assert data.schema.named["town"].values == ("Alby (2)", "Alby (3)", "Cray")
    assert (data.supports["q1=None"], data.schema.named["age"].extent) == (15, (18, 46))
    assert any("17 cells" in notice and "'refused' in 'q1'" in notice for notice in data.notices)
    assert type(data.reading).from_json(data.reading.to_json()) == data.reading


def test_statas_lettered_missing_values_are_blanks(written):
    content = written(
        "dta",
        {"mood": [3, 1, 2, "a"], "smokes": [0, 1, 1]},
        variable_value_labels={"mood": MOODS | {"a": "not home"}, "smokes": {0: "No", 1: "Yes"}},
        missing_user_values={"mood": ["a"]},
    )
    data = packcore.read(gzip.compress(content))
    assert dict(data.supports) == {"mood=glum": 15, "mood=None": 15, "mood=bright": 15, "smokes": 40}
    assert data.schema.named["mood"].n_ordered == 3


def test_a_file_that_does_not_tell_its_rows_keeps_to_the_limits(written, monkeypatch):
    content = written("xport", {"side": ["left", "right"], "dose": [0.5, 1, np.nan]})
    with pytest.raises(PackcoreError, match="SAS file is cut off"):
        packcore.read(content[:-160])
    monkeypatch.setattr(limits.ROWS, "most", 59)
    with pytest.raises(TooLargeError, match="59 rows"):
        packcore.read(content)


def test_a_compressed_file_counts_as_what_it_unpacks_to(written, monkeypatch):
    content = written("sav", {"text": ["a" * 200, "b"]}, compress=True)
    monkeypatch.setattr(limits.BYTES, "most", 2 * len(content))
    with pytest.raises(TooLargeError, match="after decompression"):
        packcore.read(content)


def test_a_cut_file_is_refused(written):
    with pytest.raises(PackcoreError, match=r"SPSS file is .*cut off"):
        packcore.read(written("sav", {"a": [1, 2], "b": [1, 2, 3]})[:-100])


@pytest.mark.parametrize(
    ("fault", "seconds"), [("import os; os._exit(139)", 60), ("import time; time.sleep(60)", 0.1)]
)
def test_a_reader_that_dies_or_stalls_gives_an_error(fault, seconds, tmp_path, monkeypatch):
    (worker := tmp_path / "worker.py").write_text(fault)
    monkeypatch.setattr(stat_packages, "_WORKER", worker)
    monkeypatch.setattr(stat_packages, "_LEAST_SECONDS", seconds)
    with pytest.raises(PackcoreError, match="Stata file is damaged"):
        packcore.read(b"<stata_dta>")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(b"X\n\x00\x00\x00\x03\x00\x04\x03\x01", mtime=0), "RDS file of R's.*readRDS"),
        (b"RDX3\nX\n\x00\x00\x00\x03", "RData file of R's.*write.csv"),
        (b"\x89HDF\r\n\x1a\n", "HDF5.*to_csv"),
        (pickle.dumps(["tea", "milk"]), "Python pickle"),
    ],
    ids=["rds", "rdata", "hdf5", "pickle"],
)
def test_a_known_format_is_refused_with_the_way_to_convert_it(content, words):
    with pytest.raises(PackcoreError, match=words):
        packcore.read(content)

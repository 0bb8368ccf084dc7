"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import packcore
from packcore.cli import run
from packcore.read.samples import FOLDER

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNS_AND_ENDS = re.compile(r"packcore (inspect|fit|about|compare|suggest|explain|export|score|classify) ")


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [code for language, code in found if language in languages]


def commands(page):
    lines = "".join(blocks(page, "sh", "bash", "console", "")).replace("\\\n", " ").splitlines()
    return [line for line in lines if RUNS_AND_ENDS.match(line)]


def pages_with(examples):
    return pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)


@pytest.fixture
def beside_the_samples(tmp_path, monkeypatch):
    shutil.copytree(FOLDER, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")
@pytest.mark.usefixtures("beside_the_samples")
@pages_with(lambda page: blocks(page, "python"))
def test_python_examples(page, capsys):
    exec("\n".join(blocks(page, "python")), {})
    printed = capsys.readouterr().out
    assert printed
    for shown in blocks(page, "output"):
        assert shown in printed


@pytest.mark.usefixtures("beside_the_samples")
@pages_with(commands)
def test_commands(page):
    for line in commands(page):
        assert run(shlex.split(line, comments=True)[1:]) == 0, line


def test_the_example_of_a_model_file_loads():
    (example,) = blocks(ROOT / "docs" / "model-file.md", "json")
    assert packcore.load(example.encode()).trees["umbrella"].sources == ("sky=rain",)


def test_links_lead_to_files_and_headings():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8").lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]

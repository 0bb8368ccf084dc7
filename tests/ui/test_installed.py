"""packcore as users install it, away from the checkout."""

import runpy
import shutil
import subprocess
import sys
import tomllib

import pytest
from playwright.sync_api import expect

import packcore
from tests.processes import PATIENCE_SECONDS, ROOT
from tests.ui import driver

SOURCES = ("pyproject.toml", "README.md", "LICENSE", ".gitignore", "app.py")
FOLDERS = ("packcore", "pages", "sample_data", ".streamlit")


def call(*command, **options):
    subprocess.run(command, check=True, timeout=PATIENCE_SECONDS, **options)


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.skipif(not shutil.which("git"), reason="git is not on PATH")
def test_a_wheel_and_a_git_url_install_the_same_app_and_it_runs(browser, shop, tmp_path):
    source, installed = tmp_path / "source", tmp_path / "from-wheel"
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name)
    for name in SOURCES:
        shutil.copy(ROOT / name, source)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false")
    for step in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Add the sources"]):
        call("git", *step, cwd=source)
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=source)
    pip = (sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-index", "--no-build-isolation")
    call(*pip, "--no-compile", "--target", installed, *tmp_path.glob("*.whl"))
    call(*pip, "--no-compile", "--no-cache-dir", "--target", tmp_path / "from-git", f"git+{source.as_uri()}")
    assert files_in(installed / "packcore") == files_in(tmp_path / "from-git" / "packcore")
    assert (installed / "packcore" / "py.typed").exists()
    assert list(installed.glob("packcore-*.dist-info/licenses/LICENSE"))

    packcore.fit(packcore.read(shop)).save(tmp_path / "model.json")
    command = ("-c", "import packcore.cli as c; print(c.__file__); c.main()", "app", "--no-browser", "--port")
    with driver.serve(
        log := tmp_path / "log", command, {"PYTHONPATH": str(installed)}, folder=tmp_path
    ) as url:
        visitor = driver.Visitor(browser, url)
        visitor.open(tmp_path / "model.json")
        visitor.go("Trees")
        expect(visitor.nodes("leaf").first).to_be_visible()
        visitor.context.close()
    assert (str(installed) in log.read_text(), "Traceback" in log.read_text()) == (True, False)
    assert (installed / "packcore" / "_app" / "sample_data" / "penguins.csv").exists()


def test_every_dependency_is_pinned_at_its_lower_bound_for_the_lowest_run():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = runpy.run_path(str(ROOT / "run.py"))["lowest_versions"]()
    assert [pin.replace("==", ">=") for pin in pins] == [bounds.split(",")[0] for bounds in dependencies]

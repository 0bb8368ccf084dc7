"""Start packcore, or run its tests, in a virtual environment that this script sets up as .venv.

python run.py [ARGUMENTS]                 the app, or any other packcore command
python run.py test [ARGUMENTS]            the tests; the arguments go to pytest
python run.py test --lowest [ARGUMENTS]   the tests on the oldest versions allowed, in .venv-lowest
"""

import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
IS_LOWEST = sys.argv[1:3] == ["test", "--lowest"]
ENVIRONMENT = ROOT / (".venv-lowest" if IS_LOWEST else ".venv")
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def succeeds(*command: "str | Path", quietly: bool = False) -> bool:
    # Standard output is kept for the command's own results.
    output = subprocess.DEVNULL if quietly else sys.stderr
    return subprocess.call(command, cwd=ROOT, stdout=output, stderr=output) == 0


def lowest_versions() -> "list[str]":
    """A pin for each dependency, at its lower bound in pyproject.toml."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = []
    for dependency in project["dependencies"]:
        if not (bound := re.match(r"([^<>=]+)>=([^,;]+)[^;]*(;.*)?", dependency)):
            sys.exit(f"{dependency} has no lower bound in pyproject.toml.")
        pins.append(f"{bound[1]}=={bound[2]}{bound[3] or ''}")
    return pins


def install(extra: str) -> None:
    """Install the checkout, unless that was done since pyproject.toml last changed."""
    stamp = ENVIRONMENT / f"installed-{extra or 'app'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. That takes a minute or two, once.", file=sys.stderr)
    has_pip = PYTHON.exists() and succeeds(PYTHON, "-m", "pip", "--version", quietly=True)
    if not has_pip and not succeeds(sys.executable, "-m", "venv", ENVIRONMENT):
        sys.exit("Python could not make a virtual environment. On Debian and Ubuntu, install python3-venv.")
    pip = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    pins = lowest_versions() if IS_LOWEST else []
    if not succeeds(PYTHON, *pip, *pins, "--editable", f".[{extra}]" if extra else "."):
        sys.exit("The packages could not be installed. pip's message above says why.")
    stamp.write_text(wanted)


def find_a_browser() -> None:
    if os.environ.get("PACKCORE_CHROMIUM") or any(map(shutil.which, BROWSERS)):
        return
    if not succeeds(PYTHON, "-m", "playwright", "install", "chromium"):
        print(
            "Chromium could not be fetched. Put it on PATH, or the browser tests will skip.", file=sys.stderr
        )


def hand_over(*arguments: str) -> None:
    if os.name != "nt":
        os.execv(PYTHON, [str(PYTHON), *arguments])
    # Windows cannot replace a process, so this one waits and leaves Ctrl-C to the other.
    process = subprocess.Popen([PYTHON, *arguments])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(process.wait())


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script runs before anything has checked the version.
        sys.exit("packcore needs Python 3.11 or newer.")
    if sys.argv[1:2] == ["test"]:
        install("test")
        find_a_browser()
        os.chdir(ROOT)
        hand_over("-m", "pytest", *sys.argv[3 if IS_LOWEST else 2 :])
    else:
        install("")
        hand_over("-m", "packcore", *sys.argv[1:])


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)

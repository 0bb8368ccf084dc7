import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import packcore
from packcore.cli import outputs, run, terminal
from packcore.model.links import dependencies
from packcore.monitor import Monitor
from packcore.read.samples import FOLDER
from packcore.report.text.labels import fit_command
from tests.processes import started


@pytest.fixture
def packcore_(tmp_path, monkeypatch, capsys):
    """Runs a command among copies of the samples, and gives its status and what it printed."""
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def command(line):
        status = run(shlex.split(line))
        printed = capsys.readouterr()
        return (
            status,
            json.loads(printed.out) if "--json" in line and not status else printed.out,
            printed.err,
        )

    return command


def test_inspect(packcore_):
    _, found, _ = packcore_("inspect tic_tac_toe.csv --json")
    assert (found["layout"], found["transactions"], found["attributes"]) == ("table", 958, 29)
    assert (sum(found["supports"].values()), found["notices"]) == (9580, [])
    assert "958 transactions, 29 attributes" in packcore_("inspect tic_tac_toe.csv")[1]


def test_only_a_close_reading_is_an_alternative(packcore_):
    found = packcore_("inspect toy_chain.csv --json")[1]
    assert found["alternatives"] == []
    assert ["--layout", "table"] in [other["flags"] for other in found["other_readings"]]
    Path("ticks.csv").write_text("tea,jam,milk\n" + "tea,,milk\n,jam,\ntea,jam,\n,,milk\n" * 30)
    close = packcore_("inspect ticks.csv --json")[1]["alternatives"]
    assert [other["flags"] for other in close] == [["--no-header"]]


def test_findings_are_numbered_through_their_groups(packcore_):
    Path("pairs.csv").write_text(
        "tea,jam\nsoap,rice\nmilk,rice\nsoap,milk\ntea,jam,milk\nrice,egg,soap\n" * 9
    )
    assert re.search(r"^Tightly linked.*:\n\d\. .*tea", packcore_("fit pairs.csv")[1], re.MULTILINE)


def test_the_tree_of_a_column_that_is_spread_over_flags(packcore_):
    Path("hot.csv").write_text("size_s,size_m,size_l,sold\n" + "1,0,0,1\n0,1,0,0\n0,0,1,0\n" * 40)
    assert packcore_("fit hot.csv --method direct --tree size t.dot")[0] == 0
    assert "size" in Path("t.dot").read_text()


def test_fit_reports_and_writes_every_file(packcore_):
    tables = (
        "--model m.json --leaves l.json --itemsets i.json --rules r.xlsx --source-sets s.csv --features f.csv"
    )
    pictures = "--report r.html --graph g.svg --tree " + packcore.read("toy_chain.csv").names[1] + " t.dot"
    status, found, _ = packcore_(f"fit toy_chain.csv --json {tables} {pictures}")
    model = packcore.fit("toy_chain.csv")
    assert (status, packcore.load("m.json")) == (0, model)
    assert (found["method"], found["transactions"], found["attributes"], found["candidates"]) == (
        "greedy",
        2000,
        10,
        None,
    )
    assert (found["baseline_bits"], found["total_bits"]) == (model.baseline_bits, model.total_bits)
    assert found["leaves"] == len(json.loads(Path("l.json").read_text())) == len(model.leaves)
    assert found["itemsets"] + 10 == len(json.loads(Path("i.json").read_text()))
    assert found["seconds"] > 0
    assert "<svg" in Path("g.svg").read_text(encoding="utf-8")
    assert Path("t.dot").read_text(encoding="utf-8").startswith("digraph")
    assert len(Path("f.csv").read_bytes().splitlines()) == 2001
    assert all(Path(name).stat().st_size for name in ("r.xlsx", "s.csv", "r.html"))


def test_filters_without_a_file_to_filter_get_a_notice(packcore_):
    assert "apply only to --itemsets" in packcore_("fit toy_chain.csv --max-size 2")[2]
    assert "apply only" not in packcore_("fit toy_chain.csv --max-size 2 --itemsets i.csv")[2]


def test_a_graph_says_when_it_leaves_links_out(packcore_, monkeypatch):
    monkeypatch.setattr(outputs, "MOST_DRAWN", 4)
    links = len(dependencies(packcore.fit("toy_chain.csv")))
    assert f"the 4 strongest of {links} links" in packcore_("fit toy_chain.csv --graph g.svg")[2]
    assert Path("g.svg").read_text(encoding="utf-8").count('class="edge"') == 4
    assert "strongest" not in packcore_("fit toy_chain.csv --graph all.dot")[2]
    assert "the 2 strongest" in packcore_("fit toy_chain.csv --graph two.dot --max-links 2")[2]
    assert [Path(name).read_bytes().count(b" -> ") for name in ("all.dot", "two.dot")] == [links, 2]
    assert packcore_("fit toy_chain.csv --graph g.svg --max-links 0")[0] == 2


def test_exported_itemsets_serve_as_candidates_and_a_saved_model_exports_them_again(packcore_):
    _, greedy, _ = packcore_(
        "fit toy_chain.csv --json --model m.json --itemsets i.csv --max-size 2 --occurring"
    )
    _, chosen, _ = packcore_("fit toy_chain.csv --json --method setpack --candidates i.csv")
    assert chosen["candidates"] == len(
        Path("i.csv").read_bytes().splitlines()
    )  # The header stands for the empty set.
    assert chosen["total_bits"] <= 1.01 * greedy["total_bits"]
    _, _, notices = packcore_("export m.json toy_chain.csv --itemsets again.csv --max-size 2 --occurring")
    assert Path("again.csv").read_bytes() == Path("i.csv").read_bytes()
    assert "support 0" in notices


@pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")
@pytest.mark.parametrize("spelled_out", [False, True])
@pytest.mark.parametrize(
    "settings",
    [
        {"criterion": "aic", "max_depth": 2},
        {"method": "setpack-greedy", "min_sup": "10%"},
        {"method": "setpack", "max_entropy": 1.5, "max_items": 3},
        {"method": "refined", "effort": 0.01, "seed": 5},
    ],
)
def test_the_command_that_the_app_shows_repeats_the_run(packcore_, settings, spelled_out):
    options = packcore.ReadOptions(bins=3, leave_out=("island",), missing=("NA", "-", "--"))
    shutil.copy("penguins.csv", "my penguins.csv")
    model = packcore.fit("my penguins.csv", options=options, **settings)
    line = fit_command(model, "my penguins.csv", None if spelled_out else options)
    assert packcore_(line.removeprefix("packcore") + " --model m.json")[0] == 0
    assert packcore.load("m.json") == model


def test_score(packcore_):
    packcore_("fit shop_baskets.csv --model m.json")
    Path("new.csv").write_text(Path("shop_baskets.csv").read_text() + "unicorn\n")
    _, found, notices = packcore_("score m.json new.csv --json --out bits.json")
    bits = [row["bits"] for row in json.loads(Path("bits.json").read_text())]
    assert (len(bits), found["bits_per_row"]) == (3001, pytest.approx(sum(bits) / 3001))
    assert found["unusual"][0]["bits"] == max(bits)
    assert "unicorn" in notices
    assert ", though " in packcore_("score m.json new.csv")[1]


def test_classify_and_label_a_file(packcore_):
    _, found, _ = packcore_(
        "classify penguins.csv --label species --json --predict penguins.csv --out c.json"
    )
    labels = [row["class"] for row in json.loads(Path("c.json").read_text())]
    assert found["majority_accuracy"] == pytest.approx(152 / 344)
    assert found["accuracy"] > 0.9
    assert (len(labels), labels[0]) == (344, "Adelie")
    assert "(3) Chinstrap" in packcore_("classify penguins.csv --label species --folds 3")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit absent.csv", "absent.csv"),
        ("inspect empty.csv", "empty"),
        ("fit toy_chain.csv --min-sup 5", "min-sup is for setpack"),
        ("fit toy_chain.csv --method setpack --min-sup lots", "min-sup must be"),
        ("fit toy_chain.csv --itemsets out.pdf", "must be one of .csv"),
        ("fit toy_chain.csv --model nowhere/m.json", "no folder nowhere"),
        ("fit toy_chain.csv --itemsets toy_chain.csv", "already reads or writes"),
        ("fit toy_chain.csv --model a.json --leaves a.json", "already reads or writes"),
        ("fit toy_chain.csv --tree nothing t.svg", "no attribute 'nothing'"),
        ("fit toy_chain.csv --max-size -1", "negative"),
        ("fit wide.csv --itemsets out.csv", "occurring"),
        ("score toy_chain.csv toy_chain.csv", "not JSON"),
        ("classify penguins.csv --label kind", "'kind'"),
        ("classify penguins.csv --label species --out c.csv", "go together"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(packcore_, line, message):
    Path("empty.csv").touch()
    Path("wide.csv").write_text("code,same\n" + "".join(f"v{value},x\n" for value in range(40)) * 2000)
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    status, output, errors = packcore_(line)
    assert (status, output) == (2, "")
    assert message in errors.splitlines()[-1]
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before


def test_names_cannot_steer_the_terminal(packcore_):
    Path("odd.csv").write_text("\x1b[31mred,[bold]牛乳\n" * 40 + "tea\n" * 40, encoding="utf-8")
    for command in ("inspect", "fit"):
        _, output, _ = packcore_(f"{command} odd.csv --layout baskets --no-header")
        assert "\x1b" not in output
        assert "\\x1b[31mred" in output
        assert "[bold]牛乳" in output


@pytest.mark.parametrize("command", ["", "app", "inspect", "fit", "export", "score", "classify"])
def test_help(packcore_, capsys, command):
    with pytest.raises(SystemExit, match="0"):
        packcore_(f"{command} --help")
    assert f"usage: packcore {command}" in capsys.readouterr().out


def start(*arguments, **environment):
    command = [sys.executable, "-m", "packcore", "fit", FOLDER / "tic_tac_toe.csv", "--json", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return started(command, env={**os.environ, **environment}, **pipes)


def test_only_the_first_start_compiles_and_says_so(tmp_path):
    # This fills the usual cache, so that the start with an empty one need not be waited for.
    model = packcore.fit(FOLDER / "tic_tac_toe.csv")
    with start(PACKCORE_CACHE_DIR=str(tmp_path)) as first:
        assert any("Compiling" in line for line in first.stderr)
    with start() as later:
        output, errors = later.communicate()
    assert "Compiling" not in errors
    assert json.loads(output)["total_bits"] == model.total_bits


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_stops_refined_and_keeps_its_best_model(tmp_path):
    with start("--method", "refined", "--effort", "10000", "--model", tmp_path / "m.json") as process:
        next(line for line in process.stderr if "Refining" in line)
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate()
    assert (process.returncode, json.loads(output)["stopped_early"]) == (130, True)
    assert packcore.load(tmp_path / "m.json").total_bits < 14124


def test_inspect_shortens_a_huge_cell(packcore_):
    Path("huge.csv").write_text("kind,note\n" + f"a,{'x' * 50_000}\nb,y\n" * 2)
    assert len(str(packcore_("inspect huge.csv"))) < 2000


def test_resamples_and_a_network(packcore_):
    Path("pairs.csv").write_text("my size,price\n" + "big,high\nsmall,low\n" * 30 + "big,low\n" * 5)
    line = "fit pairs.csv --method direct --resamples 3 --seed 1 --model m.json --network n.bif"
    status, printed, told = packcore_(line)
    assert (status, "1 of 1 link came back" in printed, "new names for 1 column" in told) == (0, True, True)
    assert packcore_("export m.json --links links.json --network again.bif")[0] == 0
    assert json.loads(Path("links.json").read_text())[0]["stability"] == 1
    assert "variable my_size {" in Path("again.bif").read_text()
    for flags in ("--resamples -1", "--network other.bif"):
        assert packcore_(f"fit pairs.csv {flags}")[0] == 2


def test_a_pipe_gets_no_line_for_work_that_has_not_named_its_stage(capsys):
    with terminal._log() as update:
        update(Monitor().stage, 0)
        update("Reading", 0.5)
    assert capsys.readouterr().err == " 50% Reading\n"

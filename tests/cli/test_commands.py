"""The `drayline` command, as a user runs it."""

import json
import os
import pty
import signal
import subprocess
import sys

import openpyxl
import pytest

from drayline.supervisor import free_ports
from tests.support.problems import hard_facility_problem
from tests.support.servers import drayline, environment_with
from tests.support.solving import operation_of

NAME = "location/facility-location"
# Two sites with capacity 10 and fixed costs 5 and 7; three customers, each with its two costs.
OR_LIBRARY = "2 3\n10 5\n10 7\n4\n1 9\n4\n2 8\n4\n9 3\n"


def test_solve_needs_no_server_and_reads_a_benchmark_file(tmp_path):
    (tmp_path / "cap0.txt").write_text(OR_LIBRARY)
    done = drayline("solve", NAME, "cap0.txt", "--set", "label=007", "--json", cwd=tmp_path)
    job = json.loads(done.stdout)
    assert (done.returncode, job["label"], job["result"]["objective"]) == (0, "007", 18)
    assert os.listdir(tmp_path) == ["cap0.txt"]


def test_from_template_to_result_files_to_evaluation(suite, tmp_path):
    def run(*arguments):
        return drayline(*arguments, cwd=tmp_path, environment=environment_with(url=suite.url))

    assert run("template", NAME).returncode == 0
    assert run("template", NAME).returncode == 2
    book, outs = "facility-location.xlsx", [f"--out=plan.{k}" for k in ("xlsx", "csv", "geojson")]
    solved = run("solve", NAME, book, *outs, "--out=plan.json")
    assert (solved.returncode, solved.stderr) == (0, "")
    assert "optimal" in solved.stdout
    job = json.loads((tmp_path / "plan.json").read_text())
    assert "assignments" in openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames
    assert (tmp_path / "plan.open.csv").read_text("utf-8-sig").split()[1:] == job["result"]["plan"][
        "open"
    ]
    assert json.loads((tmp_path / "plan.geojson").read_text())["features"]

    for plans in (["--plan=plan.json"], ["--plan=plan.csv", "--plan=plan.open.csv"]):
        priced = run("evaluate", NAME, book, *plans, "--json")
        assert json.loads(priced.stdout)["objective"] == pytest.approx(job["result"]["objective"])
    broken = run("evaluate", NAME, book, "--plan=plan.xlsx", "--set=max_open=1")
    assert (broken.returncode, "violation" in broken.stdout) == (3, True)
    assert job["id"] in run("jobs").stdout
    assert json.loads(run("jobs", job["id"], "--json").stdout) == job
    assert json.loads(run("cancel", job["id"], "--json").stdout) == job


def test_a_preview_saves_a_mapping_that_the_next_file_uses(suite, tmp_path):
    (tmp_path / "sites.csv").write_text("Site,x,y,Miete\nF,0,0,7\n")
    (tmp_path / "shops.csv").write_text("Customer,x,y,Qty\nA,3,4,2\nB,0,0,n/a\n")
    files, how = ("sites.csv", "shops.csv", "--url", suite.url), {"cwd": tmp_path}
    own = ("--map=facilities.fixed_cost=Miete", "--save-mapping=mine.csv")
    shown = drayline("preview", NAME, *files, *own, **how)
    assert shown.returncode == 2
    assert "shops.csv: customers, by its columns" in shown.stdout
    solved = drayline("solve", NAME, *files, "mine.csv", "--skip-bad-rows", "--json", **how)
    assert json.loads(solved.stdout)["result"]["objective"] == 7 + 2 * 5


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["solve", "location/facility"], 2, "is it location/facility-location?"),
        (["solve", NAME, "missing.json"], 2, "missing.json: No such file"),
        (["solve", NAME, "--set", "max_open=-1"], 2, "problem.max_open"),
        (["solve", NAME, "--out", "plan.pdf"], 2, ".xlsx"),
        (["solve", NAME, "--set", "service_radius=0.001"], 3, "reason: "),
        (["cancel", "a" * 32], 2, "no running service has a job"),
    ],
)
def test_exit_codes_tell_bad_input_from_no_plan(suite, arguments, code, said):
    done = drayline(*arguments, "--url", suite.url)
    assert done.returncode == code
    assert said in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


def test_a_server_that_is_not_there_is_a_failure():
    [port] = free_ports(1)
    done = drayline("jobs", "--url", f"http://127.0.0.1:{port}")
    assert (done.returncode, "no answer from" in done.stderr) == (1, True)


def test_operations_and_example():
    assert NAME in [row["operation"] for row in json.loads(drayline("operations", "--json").stdout)]
    assert json.loads(drayline("example", NAME).stdout) == operation_of(NAME).example


def test_help_imports_nothing_heavy():
    probe = "import sys, drayline.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", probe], text=True).split()
    assert not {"pydantic", "httpx", "numpy", "sqlalchemy", "fastapi"} & set(loaded)


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(suite, tmp_path):
    (tmp_path / "hard.json").write_text(json.dumps(hard_facility_problem()))
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "drayline", "solve", NAME, tmp_path / "hard.json", "--json"]
    environment = environment_with(url=suite.url) | {"TERM": "xterm", "COLUMNS": "160"}
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=terminal
    ) as solving:
        os.close(terminal)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 4096)
        solving.send_signal(signal.SIGINT)
        job = json.loads(solving.communicate(timeout=60)[0])
    os.close(screen)
    assert b"objective" in shown
    assert (solving.returncode, job["status"]) == (0, "cancelled")
    assert job["result"]["plan"]["open"]

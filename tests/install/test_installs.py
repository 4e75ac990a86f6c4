"""Real installs into clean environments. They need PyPI and some minutes, so they run only if
EMTP_LITE_PYTHONS lists interpreters, as PATH lists folders. The three sources take them in turn.
"""

import json
import os
import stat
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
PYTHONS = list(filter(None, os.environ.get("EMTP_LITE_PYTHONS", "").split(os.pathsep)))
SOURCES = ["wheel", "archive", "git"]
STUDY = [
    "study",
    "minimal",
    "--precision",
    "0.5",
    "--set",
    "format=1",
    "--set",
    "study.towers_struck=1",
]
CLEAN = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "NUMBA", "XDG", "MPL"))}

pytestmark = pytest.mark.skipif(not PYTHONS, reason="EMTP_LITE_PYTHONS is not set")


def run(*command, env=CLEAN, **options):
    done = subprocess.run(command, capture_output=True, env=env, **options)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done


def risks(output):
    return [row["risk"] for row in json.loads(output)["risk"]]


@pytest.fixture(scope="module")
def expected():
    """The checkout's numbers. Other releases of NumPy and SciPy may round differently."""
    done = run(sys.executable, "-m", "emtp_lite", *STUDY, "--json", cwd=CHECKOUT)
    return pytest.approx(risks(done.stdout), rel=1e-6)


@pytest.fixture(scope="module")
def install():
    with tempfile.TemporaryDirectory() as name:
        (root := Path(name)).chmod(0o755)
        run(sys.executable, "-m", "build", "--outdir", root, CHECKOUT)
        sources = {
            "wheel": next(root.glob("*.whl")),
            "archive": next(root.glob("*.tar.gz")),
            "git": f"git+{CHECKOUT.as_uri()}",
        }

        def install(source):
            folder, python = root / source, PYTHONS[SOURCES.index(source) % len(PYTHONS)]
            scripts = folder / ("Scripts" if os.name == "nt" else "bin")
            if not folder.exists():
                run(python, "-m", "venv", "--without-pip", folder)
                run(sys.executable, "-m", "pip", "--python", folder, "install", sources[source])
            for compiled in folder.rglob("*.nb[ic]"):
                compiled.unlink()
            return SimpleNamespace(folder=folder, command=scripts / "emtp-lite")

        yield install


@pytest.mark.parametrize("source", SOURCES)
def test_a_study_from_another_folder_and_from_the_checkout(install, expected, tmp_path, source):
    command, out = install(source).command, tmp_path / "نتایج"
    outside = run(command, *STUDY, "--out", out, "--json", cwd=tmp_path)
    assert risks(outside.stdout) == expected
    assert b"<svg" in (out / "report.html").read_bytes()
    assert run(command, *STUDY, "--json", cwd=CHECKOUT).stdout == outside.stdout

    windows = CLEAN | {"PYTHONIOENCODING": "cp1252"}
    for arguments in (["check", "aliabad"], ["check", "neka"], ["catalogue"], ["report", out]):
        assert run(command, *arguments, cwd=tmp_path, env=windows).stdout


def test_several_processes_on_a_cold_cache(install, expected, tmp_path):
    command = [install("wheel").command, *STUDY, "--json"]
    options = {"cwd": tmp_path, "env": CLEAN, "stdout": subprocess.PIPE}
    processes = [subprocess.Popen(command, **options) for _ in range(3)]
    (output,) = {process.communicate()[0] for process in processes}
    assert risks(output) == expected
    warm = run(*command, cwd=tmp_path)
    assert (warm.stdout, b"Compiling" in warm.stderr) == (output, False)


@pytest.mark.skipif(os.name == "nt", reason="a folder's mode does not protect it there")
def test_a_read_only_install_with_no_home(install, expected):
    installed = install("wheel")
    # Root may write anywhere, so it runs this as nobody, who needs access to the first Python.
    user = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}
    (work := installed.folder.parent / "work").mkdir()
    work.chmod(0o777)
    folders = [path for path in installed.folder.rglob("*") if path.is_dir()]
    try:
        for folder in folders:
            folder.chmod(0o555)
        homeless = CLEAN | {"HOME": str(installed.folder / "lib"), "TMPDIR": str(work)}
        done = run(installed.command, *STUDY, "--json", "--out=out", cwd=work, env=homeless, **user)
    finally:
        for folder in folders:
            folder.chmod(0o555 | stat.S_IWUSR)
    assert risks(done.stdout) == expected
    assert (work / "out" / "report.html").exists()
    assert not list(installed.folder.rglob("*.nbi"))

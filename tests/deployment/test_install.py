"""Installed outside the checkout, with nothing but what the package asks for."""

import shutil
import subprocess
import sys

import httpx
import pytest

from support.peers import Boilerwatch, free_port, need, wait_until
from support.plants import ROOT


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=480)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", folder)
    return folder / ("Scripts" if sys.platform == "win32" else "bin")


def as_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", source)
    return next((source / "dist").glob("*.whl"))


def as_git_url(source):
    git = [need("git"), "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        run(*git, *arguments, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_the_demo_runs(tmp_path, scripts, package):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "src", source / "src")
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    pip = [scripts / "python", "-m", "pip"]
    run(*pip, "uninstall", "--yes", "boilerwatch")
    run(*pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", package(source))
    shutil.rmtree(source)

    port, program = free_port(), [scripts / "boilerwatch"]
    with Boilerwatch(tmp_path, port, "demo", "--port", port, program=program) as demo:
        wait_until(lambda: {b["status"] for b in demo.get("/api/overview")["boilers"]} == {"ok"})
        for route in ("/", "/static/page.js", "/static/plotly/plotly.min.js"):
            assert httpx.get(demo.url + route, trust_env=False).status_code == 200
    run(*program, "init", cwd=tmp_path)
    run(*program, "grafana", "plant.toml", "--out", "grafana", cwd=tmp_path)

#!/usr/bin/env bash
# Installs the oldest version of every library that pyproject.toml allows, and runs a quick part of the tests on them.
# Arguments go to pytest in place of that part.
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python3 - >"$scratch/requirements.txt" <<'PYTHON'
import re
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
extras = project["optional-dependencies"]
for_users = (extras[name] for name in extras.keys() - {"bench", "test", "dev"})
for requirement in sum(for_users, project["dependencies"]):
    floor = re.match(r"([^<>=]+)>=([\w.]+)", requirement) or exit(f"{requirement} has no floor.")
    print(f"{floor[1]}=={floor[2]}")
PYTHON

python3 -m venv --without-pip "$scratch/venv"
python3 -m pip --python "$scratch/venv/bin/python" install --quiet --no-compile --only-binary :all: \
    --requirement "$scratch/requirements.txt" pytest pandas scipy

quick=(
    tests/extract/test_{databases,files,ids,other_tools}.py
    tests/options
    tests/job/test_snap.py::test_files_in_different_systems
    tests/store/test_{driver,lock}.py
    tests/job/test_pipelines.py::test_towns
    tests/results/test_verify.py::test_sound_results_pass
    tests/results/test_plot.py::test_without_coordinates_it_draws_the_distribution
    tests/cli/test_commands.py::test_a_terminal_gets_a_progress_bar
)
PYTHONPATH=$PWD "$scratch/venv/bin/python" -m pytest --quiet --disable-warnings "${@:-${quick[@]}}"

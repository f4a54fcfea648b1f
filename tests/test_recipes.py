"""The pages that teach by example print what they show. PSTW_REWRITE_DOCS=1 fills in their output anew."""

import json
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from pstw_etl.cli.commands import app
from pstw_etl.errors import UnreachableError
from tests.commands import PROJECT

RECIPES = re.findall(r"^## (.*)", (PROJECT / "docs" / "recipes.md").read_text("utf-8"), re.M)
EXAMPLE = re.compile(r'^\$ pstw-etl ((?:"[^"]*"|\\\n|[^"\n])*)\n(.*?)(?=^\$ |^```)', re.M | re.S)
MOMENT = r"\d{4}-\d\d-\d\dT[\d:+]+"


@pytest.fixture
def follow(here, capsys):
    """Runs the commands of a page, or of one section. A command that is shown without output only has to succeed."""
    shutil.copytree(PROJECT / "pipelines", "pipelines")

    def run(example):
        try:
            app(shlex.split(example[1].replace("\\\n", "")), standalone_mode=False)
        except UnreachableError as error:
            print(f"Error: {error}")
        printed = capsys.readouterr().out
        alike = re.sub(MOMENT, "", printed) == re.sub(MOMENT, "", example[2])
        return example[0] if alike or not example[2] else f"$ pstw-etl {example[1]}\n{printed}"

    def follow(name, heading=None):
        page = PROJECT / "docs" / name
        text = page.read_text("utf-8")
        shown = text.partition(f"\n## {heading}\n")[2].partition("\n## ")[0] if heading else text
        found, commands = EXAMPLE.subn(run, shown)
        if os.environ.get("PSTW_REWRITE_DOCS"):
            page.write_text(text.replace(shown, found), "utf-8")
        else:
            assert found == shown
        assert commands == shown.count("$ pstw-etl") > 1
        return shown

    return follow


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_recipe(follow, recipe):
    for code in re.findall(r"^```python\n(.*?)^```", follow("recipes.md", recipe), re.M | re.S):
        exec(code, names := {})
        assert (len(names["district_of"]), set(names["district_of"].values())) == (549, {1, 2, 3, 4})


def test_exporting_and_plotting(follow):
    follow("export.md")
    assert Path("city.png").read_bytes()[:24] == (PROJECT / "docs/plots/city.png").read_bytes()[:24]  # its size


def test_what_changed(follow, capsys):
    page = follow("changes.md")
    app(["diff", "--json"], standalone_mode=False)
    assert [field for field in json.loads(capsys.readouterr().out) if f"`{field}`" not in page] == []


def test_places_and_maps(follow):
    follow("places.md")


def test_asking_for_less(follow):
    assert f"```csv\n{Path('pipelines/trips.csv').read_text()}```" in follow("large.md")

"""The docs' commands, code and links work, and the reference is the program's own help."""

import os
import re
import shlex
import shutil
from dataclasses import fields

import pytest

from pstw_etl.cli.commands import app
from pstw_etl.job.run import load_job
from pstw_etl.job.summary import Summary
from tests.commands import PROJECT, cli

PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (PROJECT / page).read_text(encoding="utf-8"), re.M | re.S)


def test_the_reference_is_the_help():
    """Run with PSTW_REWRITE_DOCS=1 to bring it up to date."""
    expected = ""
    for name in [], *([command.name or command.callback.__name__] for command in app.registered_commands):
        text = cli(*name, "--help", env={**os.environ, "COLUMNS": "120"}).stdout
        expected += f"\n### {' '.join(['pstw-etl', *name])}\n\n```\n{text}```\n"
    page = PROJECT / "docs" / "reference.md"
    before, marker, _ = page.read_text(encoding="utf-8").partition("<!-- help -->\n")
    if os.environ.get("PSTW_REWRITE_DOCS"):
        page.write_text(before + marker + expected, encoding="utf-8")
    assert page.read_text(encoding="utf-8") == before + marker + expected


def test_the_readmes_commands_print_what_it_shows(here):
    shutil.copytree(PROJECT / "pipelines", "pipelines")
    first = blocks("README.md", "sh")[0]
    cli(*shlex.split(first.partition("bin/pstw-etl")[2]))
    shown = "".join(blocks("README.md", "console")).split("$ pstw-etl ")[1:]
    assert len(shown) == 2
    for example in shown:
        command, _, output = example.partition("\n")
        assert cli(*shlex.split(command)).stdout.strip() == output.strip()


def test_the_python_example(here):
    [example] = blocks("docs/reference.md", "python")
    names = {}
    exec(example, names)
    assert names["summary"].status == "published"


def test_the_job_file_example(here, monkeypatch):
    monkeypatch.setenv("DB_PASSWORD", "secret")
    (here / "job.toml").write_text(*blocks("docs/scheduling.md", "toml"))
    assert load_job("job.toml", {}).reading.sum == ("km", "toll")


def test_every_field_of_the_summary_is_documented():
    page = (PROJECT / "docs" / "scheduling.md").read_text(encoding="utf-8")
    assert [field.name for field in fields(Summary) if f"`{field.name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        if file.startswith("https://"):
            continue
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]

"""Options from Python, flags and job files."""

from pathlib import Path
from urllib.parse import unquote

import pytest
from sqlalchemy import make_url

from pstw_etl import InputError
from pstw_etl.job.run import load_job
from pstw_etl.options.settings import checked


def job_from(text, folder, encoding="utf-8", **flags):
    folder.mkdir(exist_ok=True)
    (folder / "job.toml").write_text(text, encoding=encoding)
    return load_job(folder / "job.toml", flags)


@pytest.mark.parametrize(
    ("given", "settings"),
    [
        ({"undirected": True}, {"directed": False}),
        ({"no-contract": True}, {"contract": False}),
        ({"threads": "4", "max_distance": 3}, {"threads": 4, "max_distance": 3.0}),
        ({"sum": "km", "weight_col": 3}, {"sum": ("km",), "weight_col": "3"}),
        ({"sources": "ids.txt", "targets": [1, 2]}, {"sources": Path("ids.txt"), "targets": [1, 2]}),
        ({"memory_limit": "1.5 GiB"}, {"memory_limit": 3 * 2**29}),
        ({"memory_limit": "512m"}, {"memory_limit": 512_000_000}),
        ({"table": None}, {}),
    ],
)
def test_values_are_converted(given, settings):
    assert checked(given) == settings


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"undirectd": True}, "Unknown option 'undirectd'. Did you mean 'undirected'"),
        ({"weight": "km"}, "Did you mean 'weight_col'"),
        ({"qqq": 1}, "run --help"),
        ({"threads": 1.5}, "a whole number"),
        ({"threads": True}, "a whole number"),
        ({"force": "perhaps"}, "true or false"),
        ({"memory_limit": "lots"}, "a size such as 2GB"),
        ({"output": 3}, "a path"),
        ({"output": ""}, "a path"),
        ({"directed": True, "undirected": True}, "given twice"),
    ],
)
def test_bad_values_say_what_is_wanted(given, message):
    with pytest.raises(InputError, match=message):
        checked(given)


def test_paths_are_relative_to_the_job_file(tmp_path):
    folder = tmp_path / "jobs [1] 100%"
    job = job_from('input = "e.csv"\nsources = "a/ids.txt"\noutput = "/srv/out"', folder, targets="mine.txt")
    assert (job.reading.input, job.pairs.sources) == (str(folder / "e.csv"), folder / "a/ids.txt")
    assert (job.running.output, job.pairs.targets) == (Path("/srv/out"), Path("mine.txt"))
    assert job_from('input = "e.csv"', folder).running.output == folder / "results"
    assert job_from('input = "*.csv"', folder).reading.input == str(tmp_path / "jobs [[]1] 100%/*.csv")
    assert unquote(job_from('input = "sqlite:///e.db"', folder).reading.input) == f"sqlite:///{folder}/e.db"


def test_flags_override_the_file(tmp_path):
    text = 'input = "e.duckdb"\ntable = "roads"\nundirected = true\nforce = true\nkeep = 5'
    job = job_from(text, tmp_path, directed=True, force=False, query="FROM rail")
    assert (job.reading.directed, job.running.force, job.running.keep) == (True, False, 5)
    assert (job.reading.table, job.reading.query) == (None, "FROM rail")


def test_variables_are_filled_in(tmp_path, monkeypatch):
    monkeypatch.setenv("SECRET", 'p@ss/"w:${N}')
    monkeypatch.setenv("N", "3")
    job = job_from('input = "postgresql://me:${SECRET}@db${N}/x"\nthreads = "${N}"\nquery = "$${N} $1"', tmp_path)
    url = make_url(job.reading.input)
    assert (url.password, url.host, job.solving.threads, job.reading.query) == ('p@ss/"w:${N}', "db3", 3, "${N} $1")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(encoding, tmp_path):
    assert job_from('input = "e"\r\ntable = "Straßen"\r\n', tmp_path, encoding).reading.table == "Straßen"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('input = "e"\nwieght-col = "w"', r"'wieght-col' in .*job.toml. Did you mean 'weight_col'"),
        ('input = "${NOT_SET_ANYWHERE}"', r"\$\{NOT_SET_ANYWHERE\}, which is not set"),
        ("input = edges.csv", "not valid TOML.*line 1"),
        ('[run]\ninput = "e"', r"section \[run\]"),
        pytest.param("sum = " + "[" * 2000 + "]" * 2000, "lists within lists", id="nested"),
        ("input = 3", "must be text"),
        ("threads = 2", "There is no input"),
    ],
)
def test_a_bad_job_file(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        job_from(text, tmp_path)

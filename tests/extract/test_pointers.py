"""FILE#NAME, and the remedies that offer it."""

import sqlite3
import warnings
from contextlib import closing

import pytest

from pstw_etl.extract import read_edges
from pstw_etl.extract.readers.sources import _is_source
from pstw_etl.job.run import load_job
from tests.extract.advice import attempt, follow
from tests.extract.helpers import refusal
from tests.extract.test_other_tools import zipped

PROJECT = """
    CREATE TABLE links (link_id INTEGER PRIMARY KEY, a_node INT, b_node INT, direction INTEGER(0), distance REAL);
    INSERT INTO links VALUES (1, 1, 2, 1, 400), (2, 2, 3, 1, 500);
    CREATE TABLE nodes (node_id INT, x REAL, y REAL);
    INSERT INTO nodes VALUES (1, 0, 0), (2, 1, 0), (3, 2, 0.5);
    CREATE TABLE "clinics #2" (id INT, nearest_node INT);
    INSERT INTO "clinics #2" VALUES (2, 3);
"""
DISTANCES = {(1, 2): 400, (2, 3): 500, (1, 3): 900}


def database(path, script=PROJECT):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return path


@pytest.fixture
def project(tmp_path):
    return database(tmp_path / "project #1.sqlite")


def test_every_part_of_a_project_from_one_database(project):
    with warnings.catch_warnings(action="error"):
        assert follow(project).distances == follow(project, table="roads").distances == DISTANCES
    assert follow(project, table="links", vertices=project).edges.attributes["y"].to_pylist() == [0, 0, 0.5]
    assert follow(f"{project}#links", targets=f"{project}#clinics #2").distances == {(1, 3): 900, (2, 3): 500}
    url = f"sqlite:///{project}"
    assert attempt(f"{url}#links", targets=f"{url}#clinics #2#id").distances == {(1, 2): 400}


def test_a_database_in_an_archive(project, tmp_path):
    members = {"project.sqlite": project.read_bytes(), "parameters.yml": "a: 1"}
    path = zipped(tmp_path / "a.zip", **members)
    assert attempt(path, table="links").distances == follow(path).distances == DISTANCES
    zipped(path, **members, **{"transit.csv": "a"})
    assert attempt(f"{path}#project.sqlite#links").distances == DISTANCES
    assert follow(path, table="project.sqlite").distances == follow(f"{path}#x", table="links").distances == DISTANCES
    assert follow(path, table="links").error.endswith("pass --table project.sqlite#links or the like.")


def test_a_job_file_points_from_its_own_folder(project, tmp_path):
    (job := tmp_path / "job.toml").write_text(
        f'input = "{project.name}#links"\nvertices = "{project.name}#nodes#node_id"\n'
        f'targets = "sqlite:///{project.name}#nodes"'
    )
    job = load_job(job, {})
    assert read_edges(job.reading).attributes.column_names == ["id", "x", "y"]
    assert attempt(job.reading.input, targets=job.pairs.targets).distances == DISTANCES


def test_a_name_that_holds_the_mark_is_still_that_file(write):
    write("from,to\n8,9\n", "a.csv")
    assert attempt(path := write("from,to\n1,2\n", "a.csv#b")).distances == {(1, 2): 1}
    assert attempt(path, sources=f"{path}#from").distances == {(1, 2): 1}
    assert refusal(f"{path}#c").startswith("This is not a database or a workbook, so it has no table 'c'.")


def test_a_name_applies_to_each_file_of_a_glob(tmp_path):
    for part in 1, 2:
        zipped(tmp_path / f"{part}.zip", roads=f"from,to\n{part},{part + 1}\n", towns="id\n1\n")
    assert follow(tmp_path / "*.zip").distances == {(1, 2): 1, (2, 3): 1, (1, 3): 2}


@pytest.mark.parametrize(
    ("url", "names"),
    [
        ("postgresql://u:pa#ss@h/db", "#nodes#id"),
        ("oracle://C##scott@h/db", "#nodes"),
        ("postgresql://h/db?password=a#b", ""),
    ],
)
def test_a_mark_in_a_user_or_a_password_is_no_name(url, names):
    whole = url + names
    assert [whole[:end] for end, mark in enumerate(whole + "#") if mark == "#" and _is_source(whole[:end], whole)] == [
        url
    ]


def test_the_only_layer_of_a_geopackage_needs_no_name(tmp_path):
    own = "".join(f"CREATE TABLE {name} (x);" for name in ("gpkg_contents", "rtree_roads_geom_node", "layer_styles"))
    roads = "CREATE TABLE roads (fid INTEGER PRIMARY KEY AUTOINCREMENT, u, v, length);"
    roads += "INSERT INTO roads VALUES (1, 4, 5, 9)"
    assert attempt(database(tmp_path / "a.gpkg", own + roads)).distances == {(4, 5): 9}

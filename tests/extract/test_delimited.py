"""Text as it is saved."""

import bz2
import gzip
import lzma

import pyarrow as pa
import pytest

from pstw_etl.extract import limits
from tests.extract.helpers import read, refusal, rows

HEADER = "source,target,weight\n"
BODY = "Zürich,Basel,1.5\nBasel,O'Hare,2\nO'Hare,Zürich,0\n"
ROWS = [("Zürich", "Basel", 1.5), ("Basel", "O'Hare", 2), ("O'Hare", "Zürich", 0)]


def each_cell(text, form):
    return "".join(",".join(form.format(cell) for cell in line.split(",")) + "\n" for line in text.splitlines())


SAVED = {
    "plain": lambda text: text,
    "no last line feed": str.rstrip,
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zstd": lambda text: pa.compress(text.encode(), "zstd", asbytes=True),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", " "),
    "aligned": lambda text: each_cell(text, "{:>9}").replace(",", " "),
    "tabs and spaces": lambda text: text.replace(",", "\t", 3).replace(",", " "),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "excel's sep": lambda text: "sep=;\n" + text.replace(",", ";"),
    "quoted": lambda text: each_cell(text, '"{}"'),
    "quoted spaces": lambda text: each_cell(text, '"{}"').replace(",", "  "),
    "padded": lambda text: each_cell(text, " {}  "),
    "padded quotes": lambda text: each_cell(text, ' "{}" '),
    "trailing delimiter": lambda text: text.replace("\n", ",\n"),
    "one trailing delimiter": lambda text: text.replace("2\n", "2,\n"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n  \n,,\n"),
    "comments": lambda text: "# from here, to there\n% x\n" + text.replace("2\n", '2\n# a,b,1\n#it"s\n'),
    "title": lambda text: "Flights from here to there\n\n" + text,
    "title with commas": lambda text: "Flights,,\nExported Monday, 3 May\n" + text,
}


@pytest.mark.parametrize("header", [HEADER, ""], ids=["header", "no header"])
@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_an_ordinary_file_reads_as_a_clean_one(write, header, save):
    edges = read(write(save(header + BODY)))
    assert (rows(edges), edges.edge.to_pylist()) == (ROWS, [1, 2, 3])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('from,to,note\n"a, ""b""",c,"two\nlines"\n', [('a, "b"', "c", 1)]),
        ('from,to\n5" pipe,b\n', [('5" pipe', "b", 1)]),
        ("Den Haag,Hoek van Holland,3\n", [("Den Haag", "Hoek van Holland", 3)]),
        ('"a  b" c 1\n', [("a  b", "c", 1)]),
        ("from,to\n#python,#rust\n", [("#python", "#rust", 1)]),
        ("1 2 0,5\n2 3 1,5\n", [(1, 2, 0.5), (2, 3, 1.5)]),
        ("cat dog 3\nfrom to 5\n", [("cat", "dog", 3), ("from", "to", 5)]),
        ("u v 3\n", [("u", "v", 3)]),
        ("Road network\n\na b\nb c\n", [("a", "b", 1), ("b", "c", 1)]),
        ('Roads\n"a b"|"c d"|1\n"c d"|"e f"|2\n', [("a b", "c d", 1), ("c d", "e f", 2)]),
        ("u,v\n1,2\n", [(1, 2, 1)]),
        ("u,v,weight\nu,v,3\n", [("u", "v", 3)]),
        ("source target 9\nsource a 1\n", [("source", "target", 9), ("source", "a", 1)]),
        ("# cost from to\n# ----\n5\t1\t2\n", [(1, 2, 5)]),
        ('name,from,to\n"# Road",1,2\n', [(1, 2, 1)]),
        ("a b\nc d\n", [("a", "b", 1), ("c", "d", 1)]),
        ("# Nodes: 2 Edges: 1\n# ToNodeId\tFromNodeId\n1\t2\n", [(2, 1, 1)]),
        ("# weight,source,target\n5,1,2\n", [(1, 2, 5)]),
        ("#weight,source,target\n5,1,2\n", [(1, 2, 5)]),
        ("# edges from here to there\n1 2 3\n", [(1, 2, 3)]),
        (",source,target\n0,1,2\n", [(1, 2, 1)]),
        ("from,to\n1,2\nfrom,to\n2,3\n", [(1, 2, 1), (2, 3, 1)]),
    ],
)
def test_layouts(write, text, expected):
    assert rows(read(write(text))) == expected


def test_skipped_lines_are_reported(write, said):
    read(write("Flights\n" + HEADER + BODY + "# end\n" + HEADER))
    assert said()[:3] == [
        "Skipped 1 line above the table: 'Flights'.",
        "Skipped 1 comment line among the rows.",
        "Skipped 1 repeat of the header among the rows.",
    ]


def test_a_comment_that_could_be_a_row_is_a_warning(write, said):
    assert rows(read(write("name,from,to\nHigh St,1,2\n# 3 Road,2,3\n"))) == [(1, 2, 1)]
    assert said("WARNING") == [
        "Took 1 row for comments, such as the one that starts '# 3 Road'. To keep one, put its first cell in quotes."
    ]


def test_a_comment_that_speaks_of_direction_is_passed_on(write, said):
    path = write("# Undirected graph: friends\n1 2\n")
    assert (read(path).directed, read(path, directed=False).directed) == (True, False)
    assert said("WARNING") == ["A comment says '# Undirected graph: friends'. If that is so, pass --undirected."]


def test_a_header_of_unusual_names(write):
    path = write("Survey\nhere,there,minutes\na,b,1\n")
    assert "The columns are 'here', 'there', 'minutes'" in refusal(path)
    for names in ("here", "there", "minutes"), ("1", "2", "3"):
        assert rows(read(path, **dict(zip(("source_col", "target_col", "weight_col"), names, strict=True)))) == [
            ("a", "b", 1)
        ]


def test_header_or_edge_is_asked(write):
    assert "could be a header or an edge" in refusal(write("u,v\nv,w\n"))
    path = write("ann,bob\ncy,di\n")
    assert refusal(path) == "Line 1, 'ann,bob', could be a header or an edge. Pass --header or --no-header."
    assert rows(read(path, header=False)) == [("ann", "bob", 1), ("cy", "di", 1)]
    assert rows(read(path, header=True, source_col="1", target_col="2")) == [("cy", "di", 1)]


@pytest.mark.parametrize(
    "text",
    ["1,2\n2,3,5\n3,4,5\n", "a b\nb c 5\nc d 5\n", "from,to,cost\n1,2,5\n2,3\n3,4,5\n", "a,b,NA\nc,d,5\ne,f,5\n"],
)
def test_a_row_without_its_weight_is_never_lost_quietly(write, text):
    assert "1 row with a missing or non-numeric weight" in refusal(write(text))
    edges = read(write(text), skip_invalid=True)
    assert (edges.weight.tolist(), edges.skipped_rows) == ([5, 5], 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# x\nfrom,to,cost\n1,2,3\n\n1,2,3,5\n", "Line 5 has 4 cells where the table has 3: '1,2,3,5'."),
        ("1,2,3,5\n1,2,3\n2,3,4\n", "Line 1 has 4 cells"),
        ('from,to,note\n1,2,"oops\n2,3,fine\n', "Line 2 opens a quote that is never closed."),
        ("1:2\n2:3\n", "Its lines, such as '1:2', do not split into a source and a target."),
        (gzip.compress(BODY.encode(), mtime=0)[:-9], "This compressed file is truncated or damaged"),
        (BODY.encode() + BODY.encode("cp1252"), "Line 4 is not UTF-8, nor is the file Windows-1252."),
        (b"\x89PNG\0\0\0\x01", "This is neither text nor"),
        (b"PK\x03\x04", "This is a zip archive or a spreadsheet."),
        ('{"nodes": [], "links": []}\n', "This looks like JSON"),
        ("from,to\n1,2\n2,\0\0\0", "Line 3 holds a NUL character"),
    ],
)
def test_refusals(write, content, message):
    assert refusal(write(content)).startswith(message)


def test_delimiter_option(write):
    assert rows(read(write("1:2\n"), delimiter=":")) == [(1, 2, 1)]
    assert rows(read(write("a,x b,y\n"), delimiter="space")) == [("a,x", "b,y", 1)]
    assert refusal(write("1::2\n"), delimiter="::").startswith("--delimiter is '::'.")


def test_a_guessed_code_page_is_reported_and_can_be_overruled(write, said):
    path = write("from,to\nPlzeň,Brno\n".encode("cp1250"))
    read(path)
    assert said("WARNING") == [
        "The text is not UTF-8, so it is read as Windows-1252. If line 2 should not read 'Plzeò,Brno', pass --encoding."
    ]
    assert rows(read(path, encoding="cp1250")) == [("Plzeň", "Brno", 1)]
    assert refusal(path, encoding="klingon").startswith("--encoding 'klingon' is not known.")
    assert refusal(path, encoding="utf-8").startswith("The text is not utf-8")


def test_unpacking_stops_at_the_limit(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 1000)
    assert "over the limit of 1,000 bytes" in refusal(write(gzip.compress(b"1,2\n" * 1000)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"from" "to"\n"1" 10 20\n"2" 20 30\n', [(10, 20, 1), (20, 30, 1)]),
        ('"from" "to" "cost"\n"1" "a" "b" 2.5\n"2" "b" "c" 3\n', [("a", "b", 2.5), ("b", "c", 3)]),
        ('"from"\t"to"\t"cost"\n"1"\t10\t20\t2.5\n"2"\t20\t30\t3\n', [(10, 20, 2.5), (20, 30, 3)]),
    ],
)
def test_row_names_as_r_writes_them(write, text, expected):
    assert rows(read(write(text))) == expected


def test_any_other_short_header_is_not_passed_over(write):
    file = write("source target\n1 2 5\n2 3 7\n")
    assert "names 2 columns, but the rows have 3" in refusal(file)
    assert rows(read(file, header=False)) == [(1, 2, 5), (2, 3, 7)]


def test_negative_weights_are_mentioned(write, caplog):
    assert rows(read(write("source,target,cost\n1,2,-1\n"))) == [(1, 2, -1)]
    assert "Using 1 negative weight as given" in caplog.text

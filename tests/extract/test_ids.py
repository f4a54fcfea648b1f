from decimal import Decimal
from uuid import UUID

import numpy as np
import pyarrow as pa
import pytest

from tests.extract.helpers import read, refusal, rows, table


@pytest.mark.parametrize(
    ("source", "target", "kind"),
    [
        (pa.int32(), pa.int32(), pa.int32()),
        (pa.uint8(), pa.uint8(), pa.uint8()),
        (pa.uint64(), pa.uint64(), pa.uint64()),
        (pa.int32(), pa.int64(), pa.int64()),
        (pa.uint64(), pa.int8(), pa.int64()),
        (pa.int64(), pa.float64(), pa.int64()),
        (pa.float32(), pa.float32(), pa.int64()),
        (pa.decimal128(38, 0), pa.decimal128(30, 9), pa.int64()),
        (pa.int64(), pa.string(), pa.int64()),
    ],
    ids=str,
)
def test_integers_of_any_type(source, target, kind):
    edges = read(table(pa.array([10, 0]).cast(source), pa.array([2, 0]).cast(target)))
    assert rows(edges) == [(10, 2, 1), (0, 0, 1)]
    assert edges.vertices.equals(pa.array([0, 2, 10], kind))


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.int32, np.int64, np.uint64])
@pytest.mark.parametrize("place", ["bottom", "top", "whole range"])
def test_integers_at_the_ends_of_their_type(kind, place):
    low, high = np.iinfo(kind).min, np.iinfo(kind).max
    low, high = {"bottom": (low, low + 9), "top": (high - 9, high), "whole range": (low, high)}[place]
    source, target = np.random.default_rng(0).integers(low, high, (2, 200), kind, endpoint=True)
    edges = read(table(source, target))
    assert edges.vertices.equals(pa.array(np.union1d(source, target)))
    assert [row[:2] for row in rows(edges)] == list(zip(source.tolist(), target.tolist(), strict=True))


@pytest.mark.parametrize(
    "code",
    [
        lambda text: text,
        lambda text: text.dictionary_encode(),
        lambda text: text.cast(pa.large_string()),
        lambda text: text.cast(pa.string_view()),
        lambda text: text.cast(pa.binary()),
        lambda text: pa.DictionaryArray.from_arrays([1, 2], pa.array(["unused", *text.to_pylist()], pa.string_view())),
    ],
)
def test_text_of_any_type_sorts_by_bytes(code):
    edges = read(table(code(pa.array(["é", "a"])), code(pa.array(["Z", "10"]))))
    assert rows(edges) == [("é", "Z", 1), ("a", "10", 1)]
    assert edges.vertices.equals(pa.array(["10", "Z", "a", "é"]))


def test_a_typed_table_keeps_its_text():
    assert read(table(["10", " 2"], ["2", "2"])).vertices.to_pylist() == [" 2", "10", "2"]
    assert read(table(["10"], ["2"])).vertices.to_pylist() == ["10", "2"]


@pytest.mark.parametrize("twin", ["ZÜRICH", "Zürich ", "Zu\N{COMBINING DIAERESIS}rich"])
def test_lookalikes_stay_apart_with_a_warning(said, twin):
    assert len(read(table(["Zürich", "Bern"], ["Bern", twin])).vertices) == 3
    assert said("WARNING") == [
        f"2 ids differ from another only in case, padding or Unicode form, such as 'Zürich', '{twin}'. "
        "Each is its own vertex."
    ]


def test_uuids_become_their_text():
    ids = pa.array([UUID(int=1).bytes], pa.uuid())
    assert read(table(ids, ids)).vertices.to_pylist() == [str(UUID(int=1))]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("9007199254740992", "9007199254740993", [2**53, 2**53 + 1]),
        ("1.0", "2.0", [1, 2]),
        ("1", "2.0", [1, 2]),
        ("-5", "0", [-5, 0]),
        ("1", "18446744073709551615", [1, 2**64 - 1]),
        ("-1", "18446744073709551615", None),
        ("1", "18446744073709551616", None),
        ("007", "7", None),
        ("+7", "7", None),
        ("-0", "0", None),
        ("0x10", "16", None),
        ("1000", "1e3", None),
        ("1.0", "1.1", None),
        ("1.1", "1.10", None),
        ("NA", "NAN", None),
        ("None", "null", None),
        ("O'Hare", "Zürich", None),
        ("false", "true", None),
    ],
)
def test_ids_in_text_are_integers_only_if_nothing_is_lost(write, first, second, expected):
    assert read(write(f"source,target\n{first},{second}\n")).vertices.to_pylist() == (expected or [first, second])


def test_the_id_that_makes_all_ids_text_is_named(write, said):
    read(write("source,target\n1,2\n2,NA\n"))
    assert said("WARNING") == ["The ids are kept as text, since 'NA' is not a plain integer."]


def test_a_skipped_row_does_not_decide_the_type(write):
    assert rows(read(write("id,from,to,cost\n5,1,2,3\ntotal,x,y,\n"), skip_invalid=True)) == [(1, 2, 3)]


def test_integers_beyond_one_64_bit_type_become_text(said):
    assert rows(read(table([-1], pa.array([2**63], pa.uint64())))) == [("-1", str(2**63), 1)]
    assert rows(read(table([Decimal(10**30)], [Decimal(1)]))) == [(str(10**30), "1", 1)]
    assert said("WARNING") == ["The ids are kept as text, since they do not all fit one 64-bit integer type."] * 2


@pytest.mark.parametrize(
    ("ids", "message"),
    [
        ([1.5], "include 1.5, which is not whole"),
        ([2.0**53], "9007199254740992 is too large"),
        (pa.array([2.0**24], pa.float32()), "16777216 is too large"),
        ([True], "of type bool"),
        ([[1]], "of type list"),
    ],
)
def test_what_cannot_be_an_id(ids, message):
    assert message in refusal(table(ids, [1]))

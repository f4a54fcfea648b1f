"""Object storage, against moto on loopback. The keys are made up, and nothing else is contacted."""

import io
import logging
import os
import threading

import pyarrow.parquet as pq
import pytest
from deltalake import write_deltalake

import pstw_etl
from pstw_etl.errors import InputError, PstwError
from pstw_etl.results.export.command import export
from pstw_etl.results.location import Location
from pstw_etl.system import buckets
from tests.commands import cli, sql
from tests.extract.advice import attempt
from tests.extract.helpers import read, refusal, rows, table

pytest.importorskip("s3fs")
moto = pytest.importorskip("moto.server")

KEY, SECRET = "MADEUPKEYID", "made-up-secret"
EDGES = b"from,to,cost\n1,2,4\n2,3,5\n"


class Server:
    """Moto, behind a front that pages every listing and can drop the connection for chosen requests."""

    def __init__(self):
        self.app = moto.create_backend_app("s3")
        self.drops = lambda request: False
        self.pages = 0

    def __call__(self, request, respond):
        if "list-type" in request["QUERY_STRING"] and "max-keys" not in request["QUERY_STRING"]:
            self.pages += "continuation-token" in request["QUERY_STRING"]
            request["QUERY_STRING"] += "&max-keys=2"
        if not self.drops(request):
            return self.app(request, respond)
        if request["REQUEST_METHOD"] == "GET":
            return self._half(self.app(request, respond))
        raise ConnectionResetError

    @staticmethod
    def _half(body):
        yield b"".join(body)[:19]  # a whole number of rows
        raise ConnectionResetError


@pytest.fixture(scope="module")
def server():
    from werkzeug.serving import make_server

    front = Server()
    listener = make_server("127.0.0.1", 0, front, threaded=True, passthrough_errors=True)
    listener.handle_error = lambda *_: None
    threading.Thread(target=listener.serve_forever, daemon=True).start()
    with pytest.MonkeyPatch.context() as patch:
        for name in [
            name for name in os.environ if name.upper().startswith(("AWS_", "FSSPEC_")) or "PROXY" in name.upper()
        ]:
            patch.delenv(name)
        settings = {
            "ENDPOINT_URL": f"http://127.0.0.1:{listener.server_port}",
            "ACCESS_KEY_ID": KEY,
            "SECRET_ACCESS_KEY": SECRET,
            "DEFAULT_REGION": "us-east-1",
            "EC2_METADATA_DISABLED": "true",
            "CONFIG_FILE": os.devnull,
            "SHARED_CREDENTIALS_FILE": os.devnull,
            "MAX_ATTEMPTS": "1",
        }
        for name, value in settings.items():
            patch.setenv(f"AWS_{name}", value)
        patch.setattr("s3fs.S3FileSystem.retries", 1)
        yield front
    listener.shutdown()


@pytest.fixture
def store(server):
    import s3fs

    store = s3fs.S3FileSystem(skip_instance_cache=True, use_listings_cache=False)
    store.mkdir("roads")
    yield store
    server.drops = lambda request: False
    store.rm("roads", recursive=True)


def test_a_file_a_prefix_and_a_glob(store, server):
    for day in range(5):
        store.pipe(f"roads/net/day={day}/a [1].csv", f"from,to,cost\n{day},{day + 1},2\n".encode())
    store.pipe({"roads/net/_SUCCESS": b"x", "roads/network.csv": EDGES})
    chain = [(day, day + 1, 2) for day in range(5)]
    assert (
        rows(read("s3://roads/net")) == rows(read("s3://roads/net/")) == rows(read("s3://roads/net/*/*.csv")) == chain
    )
    assert server.pages
    assert rows(read("s3://roads/net/day=3/a [1].csv")) == chain[3:4]
    store.pipe("roads/net/day=5/b.csv", b"from,to,cost\n5,6,2\n")
    assert len(rows(read("s3://roads/net"))) == 6


def test_markers_hide_no_prefix_and_a_prefix_is_no_glob(store):
    other = b"from,to,cost\n8,9,1\n"
    objects = {"m": b"", "m/day=1": b"", "m/day=1/a.csv": EDGES, "b[1]/a.csv": EDGES, "b1/a.csv": other, "b1#x": EDGES}
    store.pipe({f"roads/{key}": content for key, content in objects.items()})
    for name in "m", "m/", "m/**", "b[1]", "b[1]/", "b1#x":
        assert rows(read(f"s3://roads/{name}")) == [(1, 2, 4), (2, 3, 5)]
    assert rows(read("s3://roads/b[12]/*")) == [(8, 9, 1)]
    assert attempt("s3://roads/m", sources="s3://roads/b1#x#to").distances == {(2, 3): 5}


def test_a_delta_table(store, tmp_path):
    for weight in 1, 6:
        write_deltalake(tmp_path, table([1], [2], [weight]), mode="overwrite")
    store.put(f"{tmp_path}/", "roads/lake", recursive=True)
    assert rows(read("s3://roads/lake")) == [(1, 2, 6)]
    assert "Delta table" in refusal("s3://roads/lake/*.parquet")
    assert "Delta table" in refusal("s3://roads/**/*.parquet")


def test_a_job_from_a_bucket_to_a_bucket(store, here, caplog):
    caplog.set_level(logging.INFO, "pstw_etl")
    store.pipe({"roads/a.csv": EDGES, "roads/towns/a.csv": b"id,x\n4,0.5\n", "roads/trips.csv": b"from,to\n1,3\n"})
    (here / "job.toml").write_text(
        'input = "s3://roads/a.csv"\nvertices = "s3://roads/towns"\npairs = "s3://roads/t*.csv"'
    )
    summary = pstw_etl.run(config="job.toml")
    assert (summary.input, summary.vertices, sql("FROM distances")) == ("s3://roads/a.csv", 4, [(1, 3, 9)])
    assert "s3://roads/out/skim.parquet" in cli("export", "s3://roads/out/skim.parquet").stdout
    assert pq.read_table(io.BytesIO(store.cat("roads/out/skim.parquet")))["distance"].to_pylist() == [9]
    written = b"".join(file.read_bytes() for file in here.rglob("*") if file.is_file()) + caplog.text.encode()
    assert KEY.encode() not in written and SECRET.encode() not in written
    with pytest.raises(InputError, match="no such bucket"):
        export(Location(here / "results"), "s3://absent/skim.parquet")


def test_what_is_not_there(store):
    assert "no such bucket" in refusal("s3://absent/a.csv")
    assert (
        refusal("s3://roads/a.csv") == refusal("s3://roads/*.csv") == "No object matches this name. Check the address."
    )
    with pytest.raises(InputError, match="takes no credentials") as caught:
        read("s3://me:hunter2@roads/a.csv")
    assert "hunter2" not in str(caught.value)


def test_missing_credentials(server, monkeypatch):
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    monkeypatch.setenv("BOTO_CONFIG", os.devnull)
    assert refusal("s3://roads/a.csv").endswith("Check the credentials and what they allow.")


def test_results_stay_on_a_file_system(server, here):
    with pytest.raises(InputError, match="results stay on a file system"):
        pstw_etl.run(input="a.csv", output="s3://roads/results")
    assert not list(here.iterdir())


def test_half_a_download_is_no_graph(store, server):
    store.pipe("roads/a.csv", EDGES)
    server.drops = lambda request: request["REQUEST_METHOD"] == "GET" and request["PATH_INFO"].endswith(".csv")
    with pytest.raises(PstwError, match="could not be downloaded") as caught:
        read("s3://roads/a.csv")
    assert caught.value.exit_status == 1


def test_an_upload_is_whole_or_nothing(store, server, tmp_path, monkeypatch):
    monkeypatch.setattr(buckets, "_PART_BYTES", 5 << 20)
    (file := tmp_path / "large").write_bytes(content := os.urandom(11 << 20))
    store.pipe("roads/skim", b"yesterday")
    server.drops = lambda request: "partNumber=2" in request["QUERY_STRING"]
    with pytest.raises(PstwError, match="could not be written"):
        buckets.upload(file, "s3://roads/skim")
    assert (store.cat("roads/skim"), store.list_multipart_uploads("roads")) == (b"yesterday", [])
    server.drops = lambda request: False
    buckets.upload(file, "s3://roads/skim")
    assert store.cat("roads/skim") == content

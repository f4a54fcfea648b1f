"""Following the remedy that a message gives, exactly as it is spelled, through to the distances."""

import logging.handlers
import re
import shlex
from dataclasses import dataclass, field

import networkx as nx

from pstw_etl.errors import InputError
from pstw_etl.extract import read_edges
from pstw_etl.job.run import load_job
from pstw_etl.job.selecting import select
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import Selection
from pstw_etl.options.settings import OPTIONS
from tests.extract.helpers import arcs

_VALUED = "|".join(name.replace("_", "-") for name, option in OPTIONS.items() if not option.off)
_WORD = r"""(?:'[^']*'|"(?:[^"\\]|\\.)*"|[^\s'"]*[^\s'",;.])+"""
_FLAG = rf"--(?:({_VALUED}) ({_WORD})|([\w-]+))"


@dataclass
class Outcome:
    error: str | None = None
    warnings: list[str] = field(default_factory=list)
    edges: EdgeTable | None = None
    selection: Selection | None = None

    @property
    def distances(self):
        """By NetworkX, for the pairs asked for that have a path, without those from a vertex to itself."""
        assert self.error is None
        ids, asked = self.edges.vertices.to_pylist(), self.selection
        graph = nx.DiGraph((*arc, {"weight": weight}) for arc, weight in arcs(self.edges).items())
        found = dict(nx.all_pairs_bellman_ford_path_length(graph))
        every = ((source, target) for source in asked.sources for target in asked.targets)
        pairs = ((ids[a], ids[b]) for a, b in (zip(*asked.listed[:2], strict=True) if asked.listed else every))
        return {(a, b): found[a][b] for a, b in pairs if a != b and b in found.get(a, ())}


def attempt(source, **options):
    """Read the edges and the lists as `pstw-etl run` would."""
    logger, heard = logging.getLogger("pstw_etl.extract"), logging.handlers.BufferingHandler(1000)
    logger.addHandler(heard)
    outcome = Outcome()
    try:
        job = load_job(None, {"input": source, **options})
        outcome.edges = read_edges(job.reading)
        outcome.selection = select(outcome.edges, job)
    except InputError as error:
        outcome.error = str(error)
    finally:
        logger.removeHandler(heard)
    outcome.warnings = [record.getMessage() for record in heard.buffer if record.levelno >= logging.WARNING]
    return outcome


def remedies(message):
    """Each run of flags after the word "pass", as options. "In place of --flag" takes that one away."""
    offered, *replaced = re.split(" in place of ", re.split(r"\b[Pp]ass\b", message, maxsplit=1)[1])
    names = (name.replace("-", "_") for text in replaced for name in re.findall(r"^--([\w-]+)", text))
    dropped = {name: None for flag in names for name, option in OPTIONS.items() if flag in (name, option.off)}
    return [
        dropped
        | {
            (name or switch).replace("-", "_"): shlex.split(value)[0] if name else True
            for name, value, switch in re.findall(_FLAG, run[0])
        }
        for run in re.finditer(f"(?:{_FLAG} ?)+", offered)
    ]


def follow(source, saying="", choice=0, **options):
    """Try, and try again with the first or a later remedy of the error, or else of the one warning, that says this."""
    first = attempt(source, **options)
    [message] = [each for each in ([first.error] if first.error else first.warnings) if saying in each]
    options |= remedies(message)[choice]
    return attempt(options.pop("input", source), **options)


def advised(source, choice=0, **options):
    """The edges, once a refusal's first or later remedy is followed."""
    assert attempt(source, **options).error
    after = follow(source, choice=choice, **options)
    assert after.error is None
    return after.edges

"""The formats of text, each told by how it opens. What matches none is a delimited table."""

from pathlib import Path

from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.format import Format, tell_format, unread
from pstw_etl.extract.readers.text import tntp
from pstw_etl.extract.readers.text.decoding import read_utf8
from pstw_etl.extract.readers.text.graph_files import read_gml, read_graphml, read_pajek
from pstw_etl.extract.readers.text.lines import read_attribute_lines, read_ncol, read_sif, read_visum
from pstw_etl.extract.readers.text.numbered import read_dimacs, read_matrix_market
from pstw_etl.extract.readers.text.records import read_json

_OPENING_BYTES = 1 << 16
_COMMENTS = rb"(?:\s|[#%].*+)*+"
_AS_GRAPHML = "Save it as GraphML, or its edges as CSV."

# Those that are not read would split into columns well enough to give a wrong graph.
_FORMATS: list[Format[bytes]] = [
    Format(rb"(?i)\A\s*%%?MatrixMarket", read_matrix_market, (".mtx",)),
    Format(b"|".join([tntp.METADATA, tntp.FLOW_HEADER, tntp.NODE_HEADER]), tntp.read_tntp, (".tntp",)),
    Format(rb"(?m)^[ \t]*p[ \t]+(sp|edges?|col)[ \t]+\d+[ \t]+\d", read_dimacs, (".gr",)),
    Format(rb"(?is)\A\s*(?=<).*?<graphml\b", read_graphml),
    Format(rb"(?i)\A(?:\s|#.*+|(?:creator|version)\b.*+)*+graph\s*\[", read_gml),
    Format(rb"(?i)\A%b\*(vertices|network)\b" % _COMMENTS, read_pajek),
    Format(rb"\A\s*\$VISION|\A(?:\s|\*.*+)*+\$[A-Z]+:\w+[;\t]", read_visum),
    Format(rb'\A(?:\s|(?:#|//).*+)*+(\{\s*"|\[\s*[\[{])', read_json),
    Format(rb"\A%b[^{\n\"]+[ \t,;|]\{('.*)?\}[ \t]*\n" % _COMMENTS, read_attribute_lines),
    Format(rb"\A\s*\[[^][\n]*,[^][\n]*\][ \t]*\n", read_json),
    Format(None, unread("an LGL adjacency list", _AS_GRAPHML), (".lgl",)),
    Format(None, read_sif, (".sif",)),
    Format(None, read_ncol, (".ncol",)),
    Format(rb"\A\s*\$[OV][MNR]*(;\w+)*[ \t]*\n", unread("a matrix in Visum's $O or $V format", "Save it as OMX.")),
    Format(rb"(?is)\A\s*(?=<).*?<gexf\b", unread("GEXF", _AS_GRAPHML)),
    Format(rb"(?is)\A\s*(?=<).*?<osm\b", unread("OpenStreetMap XML", "Make a table of edges with osmnx.")),
    Format(rb"(?i)\A\s*<(\?xml|!doctype|html)", unread("XML or HTML")),
    Format(
        rb'(?i)\A(?:\s|//.*+|/\*(?s:.*?)\*/)*+(strict\s+)?(di)?graph\s*("[^"\n]*"|\w*)\s*\{',
        unread("Graphviz DOT", _AS_GRAPHML),
    ),
    Format(rb"(?m)^p[ \t]+(max|min)[ \t]+\d+[ \t]+\d", unread("a DIMACS flow problem")),
    Format(rb"\A#.*\n# GMT .*\n#", unread("a NetworkX adjacency list", "Save it with write_edgelist.")),
]


def read_text(path: Path, wanted: Wanted) -> RawTable:
    data = read_utf8(path, wanted.reading.encoding)
    found = tell_format(_FORMATS, data[:_OPENING_BYTES], path.suffixes[-2:])
    return found.read(data, wanted) if found else wanted.read_lines(data, wanted.reading)

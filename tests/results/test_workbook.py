import zipfile

import openpyxl

from pstw_etl.results.export.command import export
from tests.results.networks import solved


def test_a_sheet_may_outgrow_a_plain_zip_entry(output, here, monkeypatch):
    location = solved(output, [(1, 2, 5.0)])
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 500)
    export(location, "out.xlsx")
    assert list(openpyxl.load_workbook("out.xlsx")["distance"].values)[1:] == [("1", 0, 5), ("2", "inf", 0)]

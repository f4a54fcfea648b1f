import logging

import pytest


@pytest.fixture
def write(tmp_path):
    """Save text or bytes under a name, exactly as given."""

    def write(content, name="edges.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def said(caplog, monkeypatch):
    """What the readers have logged so far, at one level or at all."""
    logger = logging.getLogger("pstw_etl.extract")
    # Listen at the source, whatever another test's command line has done to the loggers above.
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    monkeypatch.setattr(logger, "propagate", False)
    caplog.set_level(logging.INFO, logger.name)
    return lambda level=None: [record.getMessage() for record in caplog.records if level in (None, record.levelname)]

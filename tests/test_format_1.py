"""A derivation file that a release read opens in every later one. The files in format_1/ are never edited."""

import tomllib
from pathlib import Path

import pytest

from symcascade.claims import verdict
from symcascade.claims.records import Judgement
from symcascade.documents.audit import audit
from symcascade.documents.document import Document
from symcascade.documents.tables import Sweep

FILES = sorted((Path(__file__).parent / "format_1").glob("*.toml"))


def test_all_the_files_of_the_first_release_are_kept():
    assert len(FILES) == 17


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_file_of_the_first_release_opens_whole(path, monkeypatch):
    # Each claim is read in full, and only the slow comparison is left out.
    monkeypatch.setattr(verdict, "judged", lambda truth, member, small: Judgement("agrees"))
    entries, document = tomllib.loads(path.read_text(encoding="utf-8")), Document.read(path)
    assert list(document.results()) == list(entries.get("derive", {}))
    found = audit(document)
    assert (len(found.claims), len(found.tables)) == (
        len(entries.get("claim", [])),
        len(entries.get("claim_table", [])),
    )
    assert [(judged.id, str(judged.judgement.reason)) for judged in found.everything if not judged.judgement] == []
    for entry in document.sections["table"] + document.sections["plot"]:
        if "diagram" in entry:
            document.value(entry["diagram"])
        else:
            texts = entry.get("columns") or entry["curves"]
            results = {name: document.derivation(text) for name, text in texts.items()}
            Sweep.of(results, entry.get("over", {}), entry["at"])

"""The shipped audits of four papers."""

import json
import re

import pytest
from typeset import assert_sets_well

from symcascade.documents.document import Document, examples
from symcascade.files import shipped

# The claims that the papers' own models refute. The rest hold.
AUDITS = {
    "pandit-sriwastav-1975": (10, r"the sum for k = 1|normal R\(1\)|normal R\(2\)"),
    "doloi-2022": (36, r"R\(3\)|Table 1.*"),
    "swathi-maheswari-2015": (
        61,
        r".*(two|three|four|five) lost|.*failure at attack (k|2)|.*survival.*|example, 1 - .*"
        r"|example, the columns, row ([2-6], five|[3-6], six)",
    ),
    "el-damcese-2015": (
        54,
        r".*cold spares?|.*for the system of \(15\)|Table 1.*[HC]|Table 2, (hot|cold by \(14\)).*"
        r"|Table 2, cold by section 6's R_C, row [4678].*",
    ),
}


@pytest.mark.parametrize("paper", AUDITS)
def test_audits(run, paper):
    report = json.loads(run("check", shipped("derivations") / f"{paper}.toml", "--json", status=1).stdout)
    count, wrong = AUDITS[paper]
    assert len(report["claims"]) == count
    for claim in report["claims"]:
        assert claim["verdict"] in (["refuted"] if re.fullmatch(wrong, claim["id"]) else ["proved", "agrees"]), claim
    everything = json.dumps(report)
    corrections = {
        "pandit-sriwastav-1975": ["binomial(n, r) should be binomial(s, r)", "a square root is lost"],
        "doloi-2022": ["a bracket closes too early", "1,1,1,.3750,.1528,.5278"],
        "swathi-maheswari-2015": ["it is 0.0859", "it is 0.9041", "the exponent k should be k - 1"],
        "el-damcese-2015": ["it is 902.162", "it is 987.538"],
    }
    assert all(correction in everything for correction in corrections[paper])


@pytest.mark.parametrize("paper", AUDITS)
def test_the_report_of_an_audit(paper, pdflatex, tmp_path, monkeypatch):
    assert_sets_well(Document.read(examples()[paper]), pdflatex, tmp_path, monkeypatch)

"""Reading fault trees from Open-PSA files."""

import json
import math
from fractions import Fraction
from itertools import product

import pytest

from symcascade import InputError, SymcascadeError, read

CHANCES = {"a": Fraction(1, 10), "b": Fraction(1, 5), "c": Fraction(3, 10)}
A, B, C = (f'<basic-event name="{name}"/>' for name in CHANCES)
TIME = "<system-mission-time/>"


def number(value):
    return f'<float value="{value}"/>'


def event(name, expression):
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>'


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


EVENTS = "".join(event(name, number(float(p))) for name, p in CHANCES.items())


def model(*definitions):
    return f'<opsa-mef>\n<define-fault-tree name="T">\n{"".join(definitions)}</define-fault-tree></opsa-mef>'


@pytest.fixture
def tree(tmp_path):
    def written(text, encoding="utf-8", **keywords):
        (tmp_path / "tree.xml").write_bytes(text.encode(encoding))
        return read(tmp_path / "tree.xml", **keywords)

    return written


@pytest.mark.parametrize(
    ("formula", "occurs"),
    [
        (f"<and>{A}{B}{A}</and>", lambda a, b, c: a and b),
        (f"<or>{A}<and>{B}<not>{C}</not></and></or>", lambda a, b, c: a or (b and not c)),
        (f"<xor>{A}{B}{C}</xor>", lambda a, b, c: a ^ b ^ c),
        (f"<iff>{A}{B}</iff>", lambda a, b, c: a == b),
        (f"<iff>{A}{B}{C}</iff>", lambda a, b, c: (a == b) == c),
        (f"<nand>{A}{B}{C}</nand>", lambda a, b, c: not (a and b and c)),
        (f"<nor>{A}{B}</nor>", lambda a, b, c: not (a or b)),
        (f"<imply>{A}{B}</imply>", lambda a, b, c: b or not a),
        (f'<atleast min="2">{A}{B}{C}</atleast>', lambda a, b, c: a + b + c >= 2),
        (f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>', lambda a, b, c: 1 <= a + b + c <= 2),
        (f'<cardinality min="0" max="1">{A}{B}{C}</cardinality>', lambda a, b, c: a + b + c <= 1),
        ('<event name="c" type="basic-event"/>', lambda a, b, c: c),
        (f'<or><and><house-event name="on"/>{A}</and><and><event name="off"/>{B}</and></or>', lambda a, b, c: a),
        (f'<or><constant value="true"/>{A}</or>', lambda a, b, c: True),
        ('<house-event name="off"/>', lambda a, b, c: False),
    ],
)
def test_connectives(tree, formula, occurs):
    houses = (
        '<define-house-event name="on"><constant value="true"/></define-house-event><define-house-event name="off"/>'
    )
    found = tree(model(gate("top", formula), EVENTS, houses)).probability()
    states = (state for state in product((False, True), repeat=3) if occurs(*state))
    expected = sum(math.prod(p if on else 1 - p for p, on in zip(CHANCES.values(), s, strict=True)) for s in states)
    assert found.expr == expected and found.verify()


RATE = '<parameter name="rate"/>'


@pytest.mark.parametrize(
    ("expression", "at_100"),
    [
        (f"<exponential>{RATE}{TIME}</exponential>", 1 - math.exp(-0.2)),
        (f"<exponential>{RATE}{number(50)}</exponential>", 1 - math.exp(-0.1)),
        (f"<exponential>{RATE}<div>{TIME}<int value='4'/></div></exponential>", 1 - math.exp(-0.05)),
        (f"<Weibull>{number(200)}{number(1.5)}{number(20)}{TIME}</Weibull>", 1 - math.exp(-(0.4**1.5))),
        (f"<Weibull>{number(200)}{number(1.5)}{number(150)}{TIME}</Weibull>", 0),
        (f"<Weibull>{number(200)}{number(2)}{number(0)}{number(20)}</Weibull>", 1 - math.exp(-0.01)),
        (f"<sub>{number(1)}<exp><mul><neg>{RATE}</neg>{TIME}</mul></exp></sub>", 1 - math.exp(-0.2)),
        (f"<max>{RATE}<pow>{number(0.5)}{number(3)}</pow></max>", 0.125),
    ],
)
def test_events_in_time(tree, expression, at_100):
    rate = f'<define-parameter name="rate" unit="hours-1"><mul>{number(2)}{number("1E-3")}</mul></define-parameter>'
    found = tree(model(gate("top", A), event("a", expression), rate)).probability("t")
    assert float(found.value(t=100)) == pytest.approx(at_100, rel=1e-13)


def group(distribution, factor=None, kind="beta-factor"):
    factor = factor or f'<factor level="2">{number(0.1)}</factor>'
    parts = f"<members>{A}{B}</members><distribution>{distribution}</distribution>{factor}"
    return f'<define-CCF-group name="both" model="{kind}">{parts}</define-CCF-group>'


@pytest.mark.parametrize(
    ("distribution", "q"), [(number(0.2), 0.2), (f"<exponential>{number(0.5)}{TIME}</exponential>", 1 - math.exp(-1))]
)
def test_a_common_cause_takes_its_share_of_the_probability(tree, distribution, q):
    top = tree(model(gate("top", f"<and>{A}{B}</and>"), group(distribution)))
    assert top.minimal_cuts() == [["both"], ["a", "b"]]
    assert float(top.probability(2).value()) == pytest.approx(1 - (1 - 0.1 * q) * (1 - (0.9 * q) ** 2), rel=1e-14)
    assert top.probability("t").verify()


def test_private_names_and_several_tops(tree):
    def component(name, p):
        return (
            f'<define-component name="{name}" role="private">{gate("g", A)}{event("a", number(p))}</define-component>'
        )

    both = gate("both", '<and><gate name="X.g"/><gate name="T.Y.g"/></and>')
    text = model(both, gate("other", '<gate name="X.g"/>'), component("X", 0.5), component("Y", 0.25))
    assert tree(text, top="both").minimal_cuts() == [["T.X.a", "T.Y.a"]]
    assert tree(text, top="both").probability().expr == Fraction(1, 8)
    with pytest.raises(InputError, match="2 top gates: both, other"):
        tree(text)


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        ("UTF-8", "utf-8-sig", "насос"),
        ("UTF-8", "utf-16", "насос"),
        ("UTF-16", "utf-16-be", "насос"),
        ("windows-1251", "cp1251", "насос"),
        ("Shift_JIS", "shift_jis", "ポンプ"),
        ("ISO-8859-1", "utf-8", "réservoir"),
        ("UTF-8", "cp1252", "réservoir"),
    ],
)
def test_encodings(tree, declared, encoding, name):
    body = model(gate("top", f'<label>A &amp; B</label><event name=" {name} "/>'), event(name, number(0.5)))
    top = tree(f'\r\n<?xml version="1.0" encoding="{declared}"?>\r\n<!DOCTYPE opsa-mef>{body}', encoding)
    assert top.minimal_cuts() == [[name]] and top.probability().expr == Fraction(1, 2)


def of_a(expression):
    return model(gate("top", A), event("a", expression))


def parameter(name, expression, unit="float"):
    return f'<define-parameter name="{name}" unit="{unit}">{expression}</define-parameter>'


X, Y = '<parameter name="x"/>', '<parameter name="y"/>'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE opsa-mef [<!ENTITY p "0.1">]>' + of_a(number("&p;")), "entity 'p'"),
        ('<!DOCTYPE opsa-mef SYSTEM "none.dtd">' + of_a(number("0.&p;1")), "entity 'p'"),
        (model(gate("top", A), gate("g", '<gate name="h"/>'), gate("h", '<event name="g"/>')), "g -> h -> g"),
        (model(gate("top", A), event("a", X), parameter("x", Y), parameter("y", X)), "x -> y -> x"),
        (model(gate("top", '<gate name="tip"/>')), "gate 'tip' is not defined"),
        (model(gate("top", '<gate name="a"/>'), EVENTS), "used as a gate"),
        (model(gate("top", A), EVENTS, EVENTS), "defined twice"),
        (model(gate("top", A)), "'a' has no probability"),
        (model(gate("top", f"<inhibit>{A}{B}</inhibit>")), "line 3: <inhibit> is not supported"),
        (model(gate("top", f"<not>{A}{B}</not>")), "must hold 1"),
        (model(gate("top", f'<atleast min="3">{A}{B}</atleast>')), "min cannot be 3"),
        (model(gate("top", A), '<define-substitution name="s"/>'), "<define-substitution>"),
        (model(gate("top", A), group(number(0.1), kind="MGL")), "'MGL'"),
        (model(gate("top", A), group(number(0.1)), EVENTS), "from this group"),
        (of_a("<lognormal-deviate/>"), "<lognormal-deviate>"),
        (of_a("<GLM/>"), "<GLM>"),
        (of_a("0.1"), "holds the text"),
        (of_a(number("0,1")), "decimal mark"),
        (of_a(number(1.5)), "line 3: the probability of 'a'"),
        (of_a(f"<div>{number(1)}{number(0)}</div>"), "line 3"),
        (of_a(f"<mul>{number(0.1)}{TIME}</mul>"), "the probability of 'a'"),
        (
            model(
                gate("top", A),
                event("a", f"<exponential>{X}{Y}</exponential>"),
                parameter("x", number(1), "years-1"),
                parameter("y", number(24), "hours"),
            ),
            "no unit is converted",
        ),
        (of_a(number(0.1))[:-5], "not well-formed"),
        ("<html/>", "<opsa-mef>"),
        ("<opsa-mef/>", "no gate"),
    ],
)
def test_refusals(tree, text, words):
    with pytest.raises(SymcascadeError, match=words):
        tree(text).probability()


def test_a_deep_file_from_the_working_folder(run, tmp_path, monkeypatch):
    gates = [gate(f"g{i}", f'<or><gate name="g{i + 1}"/><event name="e{i}"/></or>') for i in range(1100)]
    events = [event(f"e{i}", number("1e-4")) for i in range(1101)]
    (tmp_path / "deep.xml").write_text(model(*gates, gate("g1100", '<event name="e1100"/>'), *events))
    monkeypatch.chdir(tmp_path)
    (result,) = json.loads(run("derive", 'read("deep.xml").probability()', "--json").stdout)["results"]
    assert float(result["value"]) == pytest.approx(-math.expm1(1101 * math.log1p(-1e-4)), rel=1e-13)
    assert result["certified"] and result["independent"] and len(result["formula"]) < 60

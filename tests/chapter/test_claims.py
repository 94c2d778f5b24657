import pytest

from coralrepro.chapter.claims import Claim, read_register
from coralrepro.chapter.numbers import printed
from coralrepro.chapter.results import as_html, as_text, result

NUMBER = {"published": 2.0, "tolerance": 0.1, "reason": "Digits."}
BOUNDS = {"above": 0, "below": 1, "measure": "A share.", "reason": "A share."}


def claim(**fields):
    basics = {"id": "x", "source": "s", "notebook": "n", "statement": "a < b", "where": "Eq. 1"}
    return Claim(**basics | {"expect": "reproduced"} | fields)


@pytest.mark.parametrize(
    ("fields", "computed", "verdict"),
    [
        (NUMBER, 2.09, "reproduced"),
        (NUMBER, 1.89, "differs"),
        (NUMBER | {"supplied": "u"}, 2.09, "corrected"),
        (NUMBER | {"supplied": "u"}, 2.11, "differs"),
        (NUMBER | {"published": [1, 2]}, [1, 2.2], "differs"),
        (BOUNDS, [0.1, 0.9], "reproduced"),
        (BOUNDS, [0.1, 1.0], "differs"),
        ({}, True, "reproduced"),
        ({}, [True, False], "differs"),
        ({"missing": "data"}, None, "not checkable"),
    ],
)
def test_the_verdict_is_computed(fields, computed, verdict):
    assert claim(**fields).verdict(computed) == verdict


@pytest.mark.parametrize(
    ("fields", "computed", "message"),
    [
        (NUMBER, None, "no computed value"),
        (BOUNDS, [], "no computed value"),
        (NUMBER, float("nan"), "computed as nan"),
        (NUMBER | {"published": [1, 2]}, 1.0, "one value for each"),
        ({}, 0.3, "True or False"),
        (NUMBER | {"reason": ""}, 2, "needs a `reason`"),
        (NUMBER | {"expect": "differs"}, 2, "needs a `note`"),
    ],
)
def test_a_claim_cannot_pass_by_being_empty_or_unexplained(fields, computed, message):
    with pytest.raises(ValueError, match=message):
        result(claim(**fields), computed, judged=True)


def test_an_unexpected_verdict_shows_and_other_parameters_get_none():
    assert as_text(result(claim(**NUMBER), 3.0, judged=True)) == "x: 3 [differs, not reproduced]"
    unjudged = result(claim(**NUMBER), 3.0, judged=False)
    assert as_text(unjudged) == "x: 3"
    assert result(claim(**NUMBER), float("inf"), judged=False)["computed"] is None
    assert "verdict" not in as_html(unjudged)
    assert "a &lt; b" in as_html(unjudged)


def test_two_claims_cannot_share_an_id(tmp_path):
    entry = '[[claims]]\nid="x"\nnotebook="n"\nstatement="s"\nwhere="w"\nexpect="reproduced"\n'
    (tmp_path / "a.toml").write_text(2 * entry)
    with pytest.raises(ValueError, match="share an id: x"):
        read_register(tmp_path)


def test_the_last_bit_does_not_change_a_printed_number():
    assert printed(0.28125 - 1e-16) == printed(0.28125 + 1e-16) == "0.2813"
    assert printed(3e-12, floor=1e-9) == printed(-1e-13, floor=1e-9)

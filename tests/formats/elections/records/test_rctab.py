import pytest
from support.files import ballots, refusal, said, workbook
from support.records import configuration, dominion, hart, nist, write

from fewfold import read_election, winners
from fewfold.elections.law import LocalLaw

UNDECLARED = "Undeclared Write-ins"
DOMINION = {"provider": "dominion", "filePath": ".\\export\\", "contestId": "1"}
ESS = {"provider": "ess", "filePath": "e.xlsx", "firstVoteColumnIndex": "3", "firstVoteRowIndex": "3"}


def configured(folder, cast, candidates=None, **rules):
    write(folder / "export", dominion(cast))
    return write(folder, {"c.json": configuration(DOMINION, candidates=candidates, **rules)}) / "c.json"


def test_all_providers_in_one_contest(tmp_path):
    write(tmp_path / "export", dominion(["Oak>Write-in"]))
    write(tmp_path / "sheets", hart(["Pine>Oak"]))
    ovals = ",".join(f"Choice_{n}_1:{c}:Number of Winners 1:{who}:NON" for n, c, who in OVALS)
    sources = [
        DOMINION | {"undeclaredWriteInLabel": "14"},
        {"provider": "hart", "filePath": "sheets", "contestId": "id-Mayor"},
        {"provider": "cdf", "filePath": "r.json", "contestId": "Mayor"},
        ESS | {"overvoteLabel": "OV", "skippedRankLabel": "UV", "undeclaredWriteInLabel": "W"},
        {"provider": "genericCsv", "filePath": "g.csv", "firstVoteColumnIndex": 2, "firstVoteRowIndex": 2},
        {"provider": "clearBallot", "filePath": "o.csv", "contestId": "Mayor"},
    ]
    rows = [[], [None, "any", "thing"], [None, "P", "UV", "W", 12], [None, "P", "Oak", "OV", "Yew"]]
    files = {
        "r.json": nist(["Yew>Write-in"]),
        "e.xlsx": workbook(votes=rows, other=[["x"]]),
        "g.csv": "id,Oak,Pine,Yew\n7,2,,1\n",
        "o.csv": f"BallotID,{ovals}\n1,0,1,1,1\n",
        "c.json": configuration(*sources),
    }
    election = read_election(write(tmp_path, files) / "c.json")
    expected = ["Oak>?", "Pine>Oak", "Yew>?", "?>Pine", "Oak", "Yew>Oak", "Pine>Oak"]
    assert ballots(election) == [text.replace("?", UNDECLARED) for text in expected]
    assert election.law == LocalLaw(eliminated_first=(UNDECLARED,))
    assert election.title == "A made-up race"
    assert len({source.sha256 for source in election.source.joined}) == 6


OVALS = [(1, "Mayor:1", "Oak"), (2, "Mayor:1", "Pine"), (3, "Mayor:2", "Oak"), (4, "Clerk:1", "Elm")]


def test_a_workbooks_delimiter_blanks_ids_and_last_rank(tmp_path):
    rows = [["a"], ["b"], ["v1", "", "Oak // Pine", "Yew", "remark"], ["v2", "", "", "Oak", "remark"]]
    source = ESS | {"overvoteDelimiter": "//", "treatBlankAsUndeclaredWriteIn": True, "idColumnIndex": "1"}
    rules = {"overvoteRule": "alwaysSkipToNextRank", "maxRankingsAllowed": "2"}
    write(tmp_path, {"e.xlsx": workbook(votes=rows), "c.json": configuration(source, **rules)})
    election = read_election(tmp_path / "c.json")
    assert (ballots(election), list(election.ids)) == (["Yew", f"{UNDECLARED}>Oak"], ["v1", "v2"])
    assert election.law.max_ranks == 2


@pytest.mark.parametrize(
    ("rules", "cast", "counted"),
    [
        ({}, "Oak>Pine=Yew>Pine", "Oak"),
        ({"overvoteRule": "alwaysSkipToNextRank"}, "Oak>Pine=Yew>Pine", "Oak>Pine"),
        (
            {"overvoteRule": "alwaysSkipToNextRank", "exhaustOnDuplicateCandidate": True},
            "Pine=Yew>Oak>Pine",
            "Oak",
        ),
        ({"exhaustOnDuplicateCandidate": True}, "Oak>Oak>Pine", "Oak"),
        ({"maxSkippedRanksAllowed": "1"}, ">Oak>>>Pine", "Oak"),
        ({"maxRankingsAllowed": 2}, ">Oak>Pine", "Oak"),
        ({"overvoteRule": "exhaustIfMultipleContinuing", "batchElimination": True}, "Oak>Pine", "Oak>Pine"),
    ],
)
def test_rules(tmp_path, rules, cast, counted):
    assert ballots(read_election(configured(tmp_path, [cast], **rules))) == [counted]


def test_a_flag_overrides_a_rule(tmp_path):
    path = configured(tmp_path, ["Oak=Yew>Pine"], overvoteRule="exhaustIfMultipleContinuing")
    assert "exhaustIfMultipleContinuing" in refusal(read_election, path)
    assert ballots(read_election(path, overvote="skip")) == ["Pine"]


def test_an_excluded_candidate_still_fills_a_rank(tmp_path):
    candidates = [{"name": "Oak", "excluded": True}, {"name": "Joe Pine", "code": "12"}, {"name": "Yew"}]
    election = read_election(
        configured(tmp_path, ["Oak>Pine", "Oak=Yew"], candidates, maxSkippedRanksAllowed="0")
    )
    assert ballots(election) == ["Joe Pine", ""]
    assert "Oak" not in election.candidates


def test_ties(tmp_path):
    def counted(mode, cast=("Yew", "Pine")):
        return read_election(configured(tmp_path, cast, tiebreakMode=mode))

    for mode in "random", "stopCountingAndAsk", "generatePermutation":
        assert sorted(winners(counted(mode)).winners) == ["Pine", "Yew"]
    assert list(winners(counted("useCandidateOrder")).winners) == ["Pine"]
    assert "previousRoundCountsThenAsk" in refusal(counted, "previousRoundCountsThenAsk")
    assert "is not followed" in said(counted("previousRoundCountsThenAsk", ["Oak"]))


def test_undeclared_write_ins_cannot_win(tmp_path):
    assert list(winners(read_election(configured(tmp_path, ["Write-in", "Write-in", "Yew"]))).winners) == [
        "Yew"
    ]


@pytest.mark.parametrize(
    "rule",
    [
        {"minimumVoteThreshold": "5"},
        {"stopTabulationEarlyAfterRound": "2"},
        {"hareQuota": True},
        {"winnerElectionMode": "bottomsUpUsingPercentageThreshold"},
        {"tiebreakMode": "coin"},
        {"maxRankingsAllowed": "many"},
        {"numberOfWinners": "0"},
        {"exhaustOnDuplicateCandidate": "perhaps"},
        {"aRuleOfTheFuture": True},
    ],
)
def test_a_rule_that_is_not_followed_is_refused_by_name(tmp_path, rule):
    assert next(iter(rule)) in refusal(read_election, configured(tmp_path, ["Oak"], **rule))


def test_several_seats_have_a_warning(tmp_path):
    mode = "multiWinnerAllowMultipleWinnersPerRound"
    path = configured(tmp_path, ["Oak"], numberOfWinners="2", winnerElectionMode=mode, hareQuota=True)
    assert "2 seats" in " ".join(read_election(path).source.warnings)


def test_faulty_names_and_sources(tmp_path):
    assert "1 mark for 'Yew' (13)" in refusal(read_election, configured(tmp_path, ["Yew"], [{"name": "Oak"}]))
    twice = [{"name": "Oak", "aliases": ["1"]}, {"name": "Yew", "aliases": ["1"]}]
    assert "both 'Oak' and 'Yew'" in refusal(read_election, configured(tmp_path, ["Yew"], twice))
    for source, words in (ESS, "e.xlsx is not there"), (DOMINION | {"provider": "other"}, "provider 'other'"):
        assert words in refusal(read_election, write(tmp_path, {"c.json": configuration(source)}) / "c.json")
    election = read_election(write(tmp_path, {"c.json": configuration(DOMINION, DOMINION)}) / "c.json")
    assert election.voters == 2
    assert "identical" in said(election)

"""Records whose plainest reading would give a wrong winner."""

import json

import pytest
from support.files import refusal, said, tally, workbook
from support.records import configuration, dominion, dominion_votes, hart, nist, nist_xml, session, write

from fewfold import batch, read_election, winners, write_election


def contest_of(report):
    return report["Election"][0]["Contest"][0]


def positions(report):
    return [
        position
        for record in report["CVR"]
        for marked in record["CVRSnapshot"][0]["CVRContest"][0]["CVRContestSelection"]
        for position in marked["SelectionPosition"]
    ]


def unranked(ballots, **definition):
    report = nist(ballots)
    contest_of(report).update(definition)
    for position in positions(report):
        del position["Rank"]
    return report


def inside(folder, files):
    return {f"{folder}/{path}": content for path, content in files.items()}


def warnings(path, **options):
    return " ".join(read_election(path, **options).source.warnings)


@pytest.fixture(params=["json", "xml"])
def report_file(request, tmp_path):
    def written(report):
        return write(tmp_path, {f"r.{request.param}": nist_xml(report) if request.param == "xml" else report})

    return written


def test_an_approval_contest_has_no_overvotes(report_file):
    report = unranked(["Oak=Pine", "Oak=Yew", "Oak=Pine", "Yew"], VoteVariation="approval")
    election = read_election(report_file(report))
    assert (winners(election).winners, election.source.warnings) == (("Oak",), ())


def test_points_are_not_taken_for_single_votes(report_file):
    assert "points" in refusal(read_election, report_file(unranked(["Oak"], VoteVariation="range")))
    report = unranked(["Oak", "Pine"])
    positions(report)[0]["NumberVotes"] = 0
    positions(report)[1]["NumberVotes"] = 1
    assert tally(read_election(report_file(report))) == {"": 1, "Pine": 1}
    positions(report)[0]["NumberVotes"] = 3
    assert "points" in refusal(read_election, report_file(report))


def test_a_borda_contest_is_not_counted_by_runoff_in_silence(report_file):
    report = nist(["Oak>Pine"])
    contest_of(report)["VoteVariation"] = "borda"
    assert "--rule borda" in warnings(report_file(report))


def test_a_draft_of_nists_format_is_refused(report_file):
    report = json.loads(json.dumps(nist(["Oak>Pine"])).replace("SelectionPosition", "SelectionIndication"))
    assert "draft" in refusal(read_election, report_file(report))


def resolved_write_ins():
    cast = ["Oak"] * 3 + ["Pine"] * 4
    certified, adjudicated, export = nist(cast), nist(cast), dominion(cast)
    contest_of(certified)["ContestSelection"][1]["IsWriteIn"] = True
    for position in positions(adjudicated)[-2:]:
        position["CVRWriteIn"] = {"Text": "pyne"}
    export["CandidateManifest.json"]["List"][1]["Type"] = "WriteIn"
    resolved = "<Text>Pine</Text><WriteInDataStatus>Resolved</WriteInDataStatus>"
    sheets = hart(cast[:5] + ["Write-in"] * 2)
    sheets = {path: sheet.replace("<Text/>", resolved) for path, sheet in sheets.items()}
    return [{"r.json": certified}, {"r.json": adjudicated}, export, sheets]


@pytest.mark.parametrize("files", resolved_write_ins())
def test_a_write_in_that_is_resolved_counts_for_that_name(tmp_path, files):
    election = read_election(write(tmp_path, files), write_ins="first")
    assert tally(election) == {"Oak": 3, "Pine": 4}
    assert "resolve" in said(election)


def test_an_adjudicated_version_counts_where_the_original_does_not_say(tmp_path):
    ballot = session(1, dominion_votes("Oak"))
    del ballot["Original"]["IsCurrent"]
    ballot["Modified"] = session(1, dominion_votes("Pine"))["Original"]
    assert tally(read_election(write(tmp_path, dominion(sessions=[ballot])))) == {"Pine": 1}


def test_harts_signatures_are_expected_and_its_invalid_votes_are_told(tmp_path):
    sheets = hart(["Oak", "Pine"])
    assert not warnings(write(tmp_path, sheets | {"00000.xml.sig.xml": "<Signature/>"}))
    write(tmp_path, {"00001.xml": sheets["00001.xml"].replace("</Options>", "</Options><InvalidVote/>")})
    assert "1 ballot with InvalidVote" in warnings(tmp_path)


def test_two_contests_are_not_merged_in_silence(tmp_path):
    other = json.dumps(nist(["Oak"], 9)).replace("Oak", "Ash").replace("Pine", "Elm").replace("Yew", "Fir")
    assert "in common" in warnings(write(tmp_path / "reports", {"a.json": nist(["Oak"]), "b.json": other}))
    tables = write(tmp_path / "tables", {"a.csv": "ranking\nA>B\n", "b.csv": "ranking\nC>D\n"})
    assert "in common" in warnings(tables)
    assert not warnings(write(tables, {"c.csv": "ranking\nB>C\n"}))


def test_ballots_are_not_counted_twice_in_silence(tmp_path):
    masked = [session("X", dominion_votes(text)) for text in ("Oak", "Pine")]
    exports = inside("early", dominion(sessions=masked[:1])) | inside("final", dominion(sessions=masked))
    assert "different exports" in warnings(write(tmp_path / "masked", exports))

    sources = [{"provider": "dominion", "filePath": path, "contestId": "1"} for path in ("early", "final")]
    exports = inside("early", dominion(["Oak"])) | inside("final", dominion(["Oak", "Pine"]))
    write(tmp_path, exports | {"c.json": configuration(*sources)})
    assert "Repeated record ids" in warnings(tmp_path / "c.json")

    rows = [["Rank 1", "Rank 2"], ["Oak", "Pine"], ["Pine", "Oak"]]
    tables = {"a.csv": "\n".join(map(",".join, rows)), "a.xlsx": workbook(votes=rows)}
    assert "same rows" in warnings(write(tmp_path / "tables", tables))


def test_a_file_with_another_heading_is_not_dropped_in_silence(tmp_path):
    files = {
        "a.csv": "Council 1st Choice Ward 2,Council 2nd Choice Ward 2\nOak,Pine\n",
        "b.csv": "Council 1st Choice,Council 2nd Choice\nPine,Oak\nPine,Oak\n",
    }
    assert "Did not count 'b.csv'" in warnings(write(tmp_path, files), contest="Ward 2")


def test_no_file_of_a_folder_is_overwritten(tmp_path):
    write(tmp_path, {"a.csv": "ranking\nA>B\n", "b.csv": "ranking\nB>A\n"})
    assert "never overwritten" in refusal(write_election, read_election(tmp_path), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "ranking\nA>B\n"
    export = write(tmp_path / "export", dominion(["Oak"]))
    election = read_election(export / "CvrExport_0.json")
    assert "never overwritten" in refusal(write_election, election, export / "ContestManifest.json", "csv")


def test_a_batch_does_not_overwrite_a_configurations_source(tmp_path):
    source = {"provider": "ess", "filePath": "s.csv", "firstVoteColumnIndex": "1", "firstVoteRowIndex": "2"}
    write(tmp_path, {"s.csv": "first\nOak\n", "c.json": configuration(source)})
    assert "never overwritten" in refusal(batch, tmp_path / "c.json", output=tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_text() == "first\nOak\n"


def test_a_sheet_of_further_rows_is_not_dropped_in_silence(tmp_path):
    rows = [["Rank 1", "Rank 2"], ["Oak", "Pine"], ["Pine", "Oak"]]
    books = {
        "more.xlsx": workbook(votes=rows, rest=[["Pine", "Oak"]]),
        "remarks.xlsx": workbook(votes=rows, rest=[["Counted by", "the clerk"]]),
    }
    assert "more rows" in warnings(write(tmp_path, books) / "more.xlsx")
    assert not warnings(tmp_path / "remarks.xlsx")

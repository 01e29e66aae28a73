from support.files import ballots, refusal, said, workbook
from support.records import write, zipped

from fewfold import read_election


def headings(contest, ranks=2):
    return [f"{contest} Choice {rank} of {ranks} Citywide (024306)" for rank in range(1, ranks + 1)]


def city(folder):
    first = [
        ["Cast Vote Record", *headings("DEM Mayor"), *headings("DEM Clerk")],
        [1, 501, 502, 601, "undervote"],
        [2, "undervote", 501, "undervote", "undervote"],
    ]
    second = [["Cast Vote Record", *headings("DEM Mayor")], [3, "overvote", 501], [4, 502, "Write-in"]]
    third = [["Cast Vote Record", *headings("DEM Clerk")], [5, 601, "undervote"]]
    names = [["CandidacyID", "DefaultBallotName"], [501, "Ida Oak"], [502, "Joe Pine"], [601, "Kim Yew"]]
    books = {"P1.xlsx": first, "P2.xlsx": second, "P3.xlsx": third, "CandidacyID_To_Name.xlsx": names}
    return write(folder, {path: workbook(votes=rows) for path, rows in books.items()})


def test_workbooks_of_ids_with_a_workbook_of_names(tmp_path):
    folder = city(tmp_path / "city")
    assert "2 contests" in refusal(read_election, folder)
    for path in folder, zipped(folder):
        election = read_election(path, contest="mayor", write_ins="merge")
        assert ballots(election) == ["Ida Oak>Joe Pine", "Ida Oak", "", "Joe Pine>Write-in"]
        assert (list(election.ids), election.source.warnings) == (["1", "2", "3", "4"], ())
        assert len(election.source.parts) == 4
    assert ballots(read_election(folder, contest="clerk")) == ["Kim Yew", "", "Kim Yew"]
    write(folder, {"P4.xlsx": workbook(votes=[headings("DEM Mayor"), [501, 502], [501, 777]])})
    assert "P4.xlsx, line 3" in refusal(read_election, folder, contest="mayor")


def test_files_may_differ_in_their_ranks_and_bookkeeping(tmp_path):
    files = {
        "a.csv": "Precinct,Mayor 1st Choice,Mayor 2nd Choice\nP,Oak,Pine\n",
        "b.csv": "MAYOR 1ST CHOICE;MAYOR 2ND CHOICE;MAYOR 3RD CHOICE\nYew;Pine;Oak\n",
    }
    assert ballots(read_election(write(tmp_path, files))) == ["Oak>Pine", "Yew>Pine>Oak"]


def test_a_message_names_the_file_and_its_own_line(tmp_path):
    write(tmp_path, {"a.csv": "ranking,count\nA,1\nB,2\n", "b.csv": "ranking,count\nA,1\nB,x\n"})
    assert "b.csv, line 3: count 'x'" in refusal(read_election, tmp_path)
    write(tmp_path, {"b.csv": "ranking,count\nA,\nB,1\n"})
    assert "line 2 of b.csv" in said(read_election(tmp_path))
    write(tmp_path, {"b.csv": "ranking,weight\nA,5\n"})
    assert "the column 'count'" in refusal(read_election, tmp_path)


def test_strays_copies_and_overlaps_are_named(tmp_path):
    head = "Cast Vote Record,Rank 1,Rank 2\n"
    write(tmp_path, {"a.csv": head + "1,A,B\n2,B,A\n", "totals.csv": "who,votes\nA,1\n", "read.me": "x"})
    assert "'totals.csv', 'read.me'" in said(read_election(tmp_path))
    write(tmp_path, {"b.csv": head + "1,A,B\n2,B,A\n"})
    assert "'a.csv', 'b.csv' are identical" in said(read_election(tmp_path))
    election = read_election(write(tmp_path, {"b.csv": head + "2,B,A\n3,A,\n"}))
    assert "such as '2' in 'a.csv', 'b.csv'" in said(election)
    assert list(election.ids) == ["a.csv:1", "a.csv:2", "b.csv:2", "b.csv:3"]
    assert "c.xlsx" in refusal(read_election, write(tmp_path, {"c.xlsx": b"PK\x03\x04 cut short"}))


def test_the_aliases_may_lie_among_the_tables(tmp_path):
    write(tmp_path, {"a.csv": "ranking\nA\n", "b.csv": "ranking\nBee\n", "n.csv": "alias,name\nBee,B\n"})
    election = read_election(tmp_path, aliases=tmp_path / "n.csv")
    assert (ballots(election), election.source.warnings) == (["A", "B"], ())


def test_a_folder_without_records(tmp_path):
    assert "no file" in refusal(read_election, tmp_path)
    assert "'a.blt', 'b.blt'" in refusal(read_election, write(tmp_path, {"a.blt": "x", "b.blt": "y"}))

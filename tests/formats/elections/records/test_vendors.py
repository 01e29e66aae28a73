import gzip
import io
import json
import random

import pytest
from support.files import ballots, read, refusal, said
from support.records import (
    NAMES,
    dominion,
    dominion_votes,
    hart,
    hart_sheet,
    nist,
    nist_snapshot,
    nist_xml,
    session,
    write,
    zipped,
)

from fewfold import read_election
from fewfold.formats import bundles
from fewfold.formats.elections.records import json_stream

FORMS = {
    "dominion": dominion,
    "dominion, many files": lambda cast: dominion(cast, per_file=7),
    "hart": hart,
    "nist json": lambda cast: {"r.json": nist(cast)},
    "nist xml": lambda cast: {"r.xml": nist_xml(nist(cast))},
    "nist, both": lambda cast: {"a.json": nist(cast[:9]), "b.xml": nist_xml(nist(cast[9:], 10, "other"))},
}


def random_ballots(seed, number=60):
    chance = random.Random(seed)

    def tier():
        return "=".join(chance.sample(NAMES, chance.choice([0, 1, 1, 1, 2])))

    return [">".join(tier() for _ in range(chance.randint(1, 5))) for _ in range(number)]


def by_hand(text, overvote, max_skipped, repeated, max_ranks):
    names, skipped = [], 0
    for tier in text.split(">")[:max_ranks]:
        skipped = skipped + 1 if not tier else 0
        if max_skipped is not None and skipped > max_skipped:
            break
        if ("=" in tier and overvote == "stop") or (tier in names and repeated == "stop"):
            break
        if tier and "=" not in tier and tier not in names:
            names.append(tier)
    return ">".join(names)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "rules", [("stop", None, "first", None), ("skip", 1, "stop", 3), ("skip", 0, "first", 4)]
)
def test_each_format_gives_the_ballots_that_were_cast(tmp_path, monkeypatch, form, rules):
    for module in bundles, json_stream:  # so that records straddle the pieces
        monkeypatch.setattr(module, "CHUNK_BYTES", 1500)
    cast = random_ballots(f"{form}{rules}")
    folder = write(tmp_path / "records", FORMS[form](cast))
    options = dict(zip(("overvote", "max_skipped", "repeated", "max_ranks"), rules, strict=True))
    for path in folder, zipped(folder):
        election = read_election(path, write_ins="merge", **options)
        assert sorted(ballots(election)) == sorted(by_hand(text, *rules) for text in cast)
        assert (election.default_rule, election.title, election.source.warnings) == ("irv", "Mayor", ())


@pytest.mark.parametrize("size", [5, 37, 300, 4000])
@pytest.mark.parametrize("style", [{"indent": 2}, {"separators": (",", ":")}, {"sort_keys": True}])
def test_where_the_pieces_end_does_not_matter(tmp_path, monkeypatch, size, style):
    for module in bundles, json_stream:
        monkeypatch.setattr(module, "CHUNK_BYTES", size)
    files = dominion(["Oak>Pine", "Yew", "Pine>Yew"] * 5)
    export = files["CvrExport_0.json"]
    for one in export["Sessions"]:  # text and objects that look like the start of a record
        one["Remark"] = ['é},{"TabulatorId":1}]', {"TabulatorId": 1.5e3}, {"BatchId": [[]]}]
    files["CvrExport_0.json"] = json.dumps(
        export | {"After": [{"TabulatorId": 1}, 12345]}, ensure_ascii=False, **style
    )
    assert ballots(read_election(write(tmp_path, files))) == ["Oak>Pine", "Yew", "Pine>Yew"] * 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_encodings_that_show_themselves(tmp_path, encoding):
    text = json.dumps(nist(["Oak"])).replace('"Name": "Oak"', '"Name": "Zoë"')
    write(tmp_path, {"r.json": text.encode(encoding), "old.json": text.encode("cp1252")})
    assert ballots(read_election(tmp_path / "r.json")) == ["Zoë"]
    assert "--encoding" in refusal(read_election, tmp_path / "old.json")
    assert ballots(read_election(tmp_path / "old.json", encoding="cp1252")) == ["Zoë"]


def test_a_report_may_be_compressed_or_piped():
    text = nist_xml(nist(["Oak>Yew"]))
    assert ballots(read(gzip.compress(text.encode()), "r.xml.gz")) == ["Oak>Yew"]
    assert ballots(read_election(io.StringIO(text))) == ["Oak>Yew"]


def test_dominions_traps(tmp_path):
    adjudicated = session(1, dominion_votes("Oak"))
    adjudicated["Original"]["IsCurrent"] = False
    adjudicated["Modified"] = {"IsCurrent": True, "Contests": [dominion_votes("Pine")]}
    superseded = session(2, dominion_votes("Oak"))
    superseded["Original"]["IsCurrent"] = False
    faint = dominion_votes("Oak=Yew>Pine")
    faint["Marks"][0]["IsAmbiguous"] = True
    sessions = [
        adjudicated,
        superseded,
        session(3, dominion_votes("Oak", OutstackConditionIds=[4, 7])),
        session(4, dominion_votes("Oak", contest=2), faint),
        session(5, dominion_votes("Oak", contest=2)),
        session(6, dominion_votes("Oak=Oak>Yew")),
        session(7, dominion_votes("", Marks="*** REDACTED ***")),
        session(8, dominion_votes("")),
    ]
    election = read_election(write(tmp_path, dominion(sessions=sessions)))
    assert ballots(election) == ["Pine", "Yew>Pine", "Oak>Yew", ""]
    assert list(election.ids) == ["1-2-1", "1-2-4", "1-2-6", "1-2-8"]
    for words in (
        "1 ballot as adjudicated",
        "1 ambiguous mark",
        "as invalid",
        "no current version",
        "redacted",
    ):
        assert words in said(election)


def test_a_contest_goes_by_its_id_or_by_words_of_its_name(tmp_path):
    files = dominion(["Oak"])
    files["ContestManifest.json"]["List"].append({"Id": 2, "Description": "Deputy Mayor, Ward 1"})
    write(tmp_path, files)
    assert "'Mayor', 'Deputy Mayor, Ward 1'" in refusal(read_election, tmp_path)
    assert (
        read_election(tmp_path, contest=1).title == read_election(tmp_path, contest="mayor").title == "Mayor"
    )
    assert "no candidate for 'Deputy Mayor, Ward 1'" in refusal(read_election, tmp_path, contest="deputy")


def test_a_contest_without_ranks_is_not_a_runoff(tmp_path):
    files = dominion(["Oak=Pine", "Oak=Pine=Yew"], NumOfRanks=0, VoteFor=2)
    election = read_election(write(tmp_path, files))
    assert (election.kind, ballots(election)) == ("approval", ["Oak=Pine", ""])
    assert "--seats 2" in said(election)
    assert read_election(write(tmp_path, dominion(["Oak"], NumOfRanks=0))).default_rule == "plurality"


def test_aliases_name_a_vendors_candidates_by_name_or_id(tmp_path):
    folder = write(tmp_path / "d", dominion(["Oak=Pine>Yew", "Yew>Oak"]))
    election = read_election(
        folder, aliases=io.StringIO("alias,name\nPine,Oak\n13,undervote\n"), max_skipped=0
    )
    assert ballots(election) == ["Oak", ""]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:-30], "not valid JSON"),
        (lambda text: text + text, "not valid JSON"),
        (lambda text: "", "not valid JSON"),
        (lambda text: text.replace("}]}}]", "}]}},]"), "not valid JSON"),
        (lambda text: text.replace('"Sessions"', '"Others"'), "no 'Sessions'"),
        (lambda text: text[:-1] + ', "Sessions": []}', "'Sessions' is repeated"),
        (lambda text: text.replace('"CandidateId": 12', '"CandidateId": 99'), "candidate 99"),
        (lambda text: text.replace('"Rank": 2', '"Rank": 0'), "rank 0"),
        (lambda text: text.replace('"Rank": 2', '"Rank": null'), "entry 2 of 'Sessions'"),
        (lambda text: text.replace('"Rank": 2', '"Rank": 70000'), "Rank"),
    ],
)
def test_a_damaged_export_is_refused_by_name(tmp_path, change, words):
    files = dominion(["Oak", "Oak", "Oak", "Yew>Pine"], per_file=2)
    files["CvrExport_6.json"] = change(json.dumps(files["CvrExport_6.json"]))
    message = refusal(read_election, write(tmp_path, files))
    assert "CvrExport_6.json" in message
    assert words in message


def test_no_file_of_a_folder_is_passed_over_in_silence(tmp_path):
    files = dominion(["Oak", "Pine"], per_file=1) | {"PartyManifest.json": {"List": []}, ".DS_Store": "x"}
    assert read_election(write(tmp_path, files)).source.warnings == ()
    write(tmp_path, {"CvrExport_9.json.part": "{", "more/notes.txt": "x"})
    assert "'CvrExport_9.json.part', 'more/notes.txt'" in said(read_election(tmp_path))
    write(tmp_path, {"CvrExport_0 (1).json": files["CvrExport_0.json"]})
    assert "'CvrExport_0 (1).json', 'CvrExport_0.json' are identical" in said(read_election(tmp_path))
    write(tmp_path, {"CvrExport_0 (1).json": files["CvrExport_0.json"] | {"Version": "6"}})
    assert "Repeated record ids: 1, such as '1-2-1'" in said(read_election(tmp_path))
    write(tmp_path, {"late.json": files["CvrExport_0.json"]})
    assert "late.json: holds Dominion's sessions" in refusal(read_election, tmp_path)
    (tmp_path / "late.json").unlink()
    (tmp_path / "CandidateManifest.json").unlink()
    assert "no CandidateManifest.json" in refusal(read_election, tmp_path)


def test_one_export_of_several_is_read_with_a_warning(tmp_path):
    election = read_election(write(tmp_path, dominion(["Oak", "Pine"], per_file=1)) / "CvrExport_3.json")
    assert ballots(election) == ["Pine"]
    assert "1 other export" in said(election)


def test_harts_sheets(tmp_path):
    sheets = [hart_sheet(1, Mayor=">Oak", Clerk="Yew"), hart_sheet(2, Clerk="Pine"), hart_sheet(3, Mayor="")]
    write(tmp_path, {f"{number}.xml": sheet for number, sheet in enumerate(sheets)})
    assert "--contest" in refusal(read_election, tmp_path)
    assert ballots(read_election(tmp_path, contest="mayor")) == ["Oak", ""]
    assert ballots(read_election(tmp_path, contest="id-Clerk")) == ["Yew", "Pine"]
    for content, words in [
        (sheets[0][:-9], "not valid XML"),
        ("", "is empty"),
        (sheets[0].replace("010000", "02"), "Value"),
        ('<?xml version="1.0" encoding="nothing"?>' + sheets[0], "encoding"),
    ]:
        message = refusal(read_election, write(tmp_path, {"9.xml": content}), contest="mayor")
        assert "9.xml" in message
        assert words in message


@pytest.mark.parametrize("form", [json.dumps, nist_xml])
def test_nists_traps(form):
    report = nist(["Oak", "Oak>Pine>Yew", "Oak>Pine", "Oak>Pine"])
    first, second, third, fourth = (record["CVRSnapshot"] for record in report["CVR"])
    first.insert(0, nist_snapshot("earlier", "Yew"))
    second, third, fourth = (
        one[0]["CVRContest"][0]["CVRContestSelection"] for one in (second, third, fourth)
    )
    second[0]["SelectionPosition"][0]["HasIndication"] = "no"
    second[1]["SelectionPosition"][0]["IsAllocable"] = "no"
    del third[0]["SelectionPosition"][0]["Rank"], fourth[0]["ContestSelectionId"]
    third[0]["Rank"] = 3
    fourth[0]["SelectionPosition"][0]["CVRWriteIn"] = {}
    election = read(form(report), "r")
    assert ballots(election) == ["Oak", "Yew", "Pine>Oak", "Write-ins>Pine"]

    del third[0]["Rank"]
    assert "has no Rank" in refusal(read, form(report), "r")
    third[0] |= {"Rank": 1, "ContestSelectionId": "s-Elm"}
    assert "'s-Elm'" in refusal(read, form(report), "r")
    report["CVR"][0]["CurrentSnapshotId"] = "never"
    assert "'never'" in refusal(read, form(report), "r")

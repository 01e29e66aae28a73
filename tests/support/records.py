"""Made-up official records. A ballot is a list of (rank, name), and `ranked("A>>B=C")` spells one."""

import json
import zipfile
from xml.sax.saxutils import escape

NAMES = ["Oak", "Pine", "Yew", "Write-in"]


def ranked(text):
    return [(rank, name) for rank, tier in enumerate(text.split(">"), 1) for name in tier.split("=") if name]


def write(folder, files):
    for path, content in files.items():
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def zipped(folder, method=zipfile.ZIP_DEFLATED):
    path = folder.with_suffix(".zip")
    with zipfile.ZipFile(path, "w", method) as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, file.relative_to(folder.parent))
    return path


def dominion_votes(text, contest=1, **more):
    marks = [
        {"CandidateId": NAMES.index(name) + 11, "Rank": rank, "IsAmbiguous": False, "IsVote": rank == 1}
        for rank, name in ranked(text)
    ]
    return {"Id": contest, "OutstackConditionIds": [], "Marks": marks, **more}


def session(number, *votes):
    original = {"IsCurrent": True, "Cards": [{"Id": 1, "Contests": list(votes)}]}
    return {"TabulatorId": 1, "BatchId": 2, "RecordId": number, "Original": original}


def dominion(ballots=(), per_file=10**9, sessions=None, **contest):
    if sessions is None:
        sessions = [session(number, dominion_votes(text)) for number, text in enumerate(ballots, 1)]
    candidates = [
        {"Id": id, "Description": name, "ContestId": 1, "Type": "WriteIn" if id == 14 else "Regular"}
        for id, name in enumerate(NAMES, 11)
    ]
    mayor = {"Id": 1, "Description": "Mayor", "VoteFor": 1, "NumOfRanks": 4, **contest}
    files = {"ContestManifest.json": {"List": [mayor]}, "CandidateManifest.json": {"List": candidates}}
    for start in range(0, len(sessions), per_file):
        files[f"CvrExport_{3 * start}.json"] = {
            "Version": "5",
            "Sessions": sessions[start : start + per_file],
        }
    return files


def hart_sheet(guid, **contests):
    body = ""
    for title, text in contests.items():
        options = ""
        for name in dict.fromkeys(name for _, name in ranked(text)):
            value = "".join("1" if (rank, name) in ranked(text) else "0" for rank in range(1, 7))
            named = "<WriteInData><Text/></WriteInData>" if name == "Write-in" else f"<Name>{name}</Name>"
            options += f"<Option>{named}<Id>id-{name}</Id><Value>{value}</Value></Option>"
        body += f"<Contest><Name>{title}</Name><Id>id-{title}</Id><Options>{options}</Options></Contest>"
    return f'<Cvr xmlns="urn:made-up"><Contests>{body}</Contests><CvrGuid>{guid}</CvrGuid></Cvr>'


def hart(ballots):
    return {f"{number:05}.xml": hart_sheet(number, Mayor=text) for number, text in enumerate(ballots)}


def nist_snapshot(id, text, contest="c1"):
    marked = [
        {
            "ContestSelectionId": f"s-{name}",
            "SelectionPosition": [{"HasIndication": "yes", "IsAllocable": "unknown", "Rank": rank}],
        }
        for rank, name in ranked(text)
    ]
    return {"@id": id, "CVRContest": [{"ContestId": contest, "CVRContestSelection": marked}]}


def nist(ballots, first=1, contest="c1"):
    records = [
        {
            "@type": "CVR.CVR",
            "UniqueId": str(number),
            "CurrentSnapshotId": "now",
            "CVRSnapshot": [nist_snapshot("now", text, contest)],
        }
        for number, text in enumerate(ballots, first)
    ]
    selections = [{"@id": f"s-{name}", "CandidateIds": [f"c-{name}"]} for name in NAMES[:3]]
    selections.append({"@id": "s-Write-in", "IsWriteIn": True})
    election = {
        "Candidate": [{"@id": f"c-{name}", "Name": name} for name in NAMES[:3]],
        "Contest": [{"@id": contest, "Name": "Mayor", "ContestSelection": selections}],
    }
    return {"@type": "CVR.CastVoteRecordReport", "CVR": records, "Election": [election]}


def nist_xml(report):
    def element(name, value):
        if isinstance(value, list):
            return "".join(element(name, one) for one in value)
        if not isinstance(value, dict):
            return f"<n:{name}>{escape(value) if isinstance(value, str) else json.dumps(value)}</n:{name}>"
        attribute = f' ObjectId="{value["@id"]}"' if "@id" in value else ""
        body = "".join(element(key, one) for key, one in value.items() if not key.startswith("@"))
        return f"<n:{name}{attribute}>{body}</n:{name}>\n"

    return element("CastVoteRecordReport", report).replace(">", ' xmlns:n="urn:made-up">', 1)


def configuration(*sources, candidates=None, **rules):
    usual = {
        "tiebreakMode": "random",
        "overvoteRule": "exhaustImmediately",
        "winnerElectionMode": "singleWinnerMajority",
        "numberOfWinners": "1",
        "minimumVoteThreshold": "0",
        "maxSkippedRanksAllowed": "unlimited",
        "maxRankingsAllowed": "max",
        "hareQuota": False,
    }
    return {
        "tabulatorVersion": "2.0.0",
        "outputSettings": {"contestName": "A made-up race"},
        "cvrFileSources": list(sources),
        "candidates": candidates
        or [{"name": name, "aliases": [str(id)]} for id, name in enumerate(NAMES[:3], 11)],
        "rules": usual | rules,
    }

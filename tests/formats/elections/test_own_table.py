import random
from fractions import Fraction

import pytest
from support.files import ballots, read, refusal, said, tally, values

from fewfold.formats.elections.tokens import tokenize


def test_every_column():
    election = read("ID,Ranking,count,weight,price,Shift Prices\nv,A > B=C,2,0.5,3,1 2.5\nw,,1e12,1,0,\n")
    assert ballots(election) == ["A>B=C", ""]
    assert (list(election.ids), election.count.tolist()) == (["v", "w"], [2, 10**12])
    assert (values(election.weight), values(election.price)) == ([Fraction(1, 2), 1], [3, 0])
    shift = election.shift_prices
    assert (shift.steps.tolist(), shift.totals.units[0].tolist(), shift.totals.scale) == (
        [2, 0],
        [10, 25],
        10,
    )
    assert (election.kind, election.default_rule, said(election)) == ("ranking", "plurality", "")


def test_rows_go_by_line_and_equal_ballots_are_one():
    election = read("Ranking,\n\nranking,count\nA>B,1\nC,0\n A > B ,1\n")
    assert (election.ids.tolist(), len(election.tiers), election.candidates) == ([4, 6], 1, ("A", "B", "C"))


@pytest.mark.parametrize(
    "text", ['approves\n"A,B"\nB\n""\n', 'approves\nA, B\nB\n""\n', "approves;n\nB,A;1\nB;1\n;1"]
)
def test_approvals(text):
    election = read(text)
    assert (election.kind, ballots(election)) == ("approval", ["A=B", "B", ""])


def test_the_field_can_be_given():
    election = read('ranking\n"lee, ann>Bo"\n', candidates="Cy,Lee, Ann,bo")
    assert (election.candidates, ballots(election)) == (("Cy", "Lee, Ann", "bo"), ["Lee, Ann>bo"])
    assert "line 3: unknown candidate 'Anna'. Did you mean 'Ana'" in refusal(
        read, "ranking\nBo\nAnna\n", candidates=["Ana", "Bo"]
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ranking\nAna>ana\n", "differ only in case"),
        ("ranking\nZoe>Zoë\n", "accents"),
        ("ranking\nA B\nB A\n", "'A B' is read as one name"),
        ("ranking,count\nA,2\nSource: the club", "has fewer cells than the header"),
        ("ranking,prise\nA,2\n", "'prise' is not read as price"),
        ("ranking,votes\nA,2\n", "'votes' is not read as count"),
        ("ranking,Price (EUR)\nA,2\n", "not read as price"),
        ("ranking,price\nA,\n", "price is empty in 1 row"),
        ("ranking,count\nA>B>A,4\n", "4 ballots repeated a name"),
        ("ranking,shift_prices\nA>B,5 2\n", "goes down"),
        ("ranking,count\nA,2\nB,3\nTotal,5\n", "taken for a sum"),
    ],
)
def test_slips_are_warned_of(text, words):
    assert words in " ".join(read(text).source.warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ranking,count\n", "no ballots"),
        ("ranking,approves\nA,B\n", "exactly one"),
        ("rankng,count\nA>B,2\n", "'rankng' is not read as ranking"),
        ("ranking\nA>B\nA>=B\n", "line 3: ranking 'A>=B' has an ="),
        ('ranking\n"A,B"\n"B,A"\n', "line 2: ranking holds 'A,B', which looks like several names"),
        ("approves,count\nA;B;,1\nB;,2\n", "line 2: approves holds 'A;B;'"),
        ("approves,count\nA,1\nA;B,2\n", "line 3: approves holds 'A;B'"),
        ('ranking,count\n"A\nB",1\n', "line 2: ranking 'A\\nB' runs over several lines"),
        ("ranking\nA\nranking\nB\n", "line 3: ranking 'ranking' repeats the header"),
        ("ranking,count\nA,2\nB,3\nTotal,6\n", "line 4: the row 'Total' gives count as 6"),
        ("ranking,shift_prices\nA,1 2\nB,1 x\n", "line 3: shift_prices 'x' is not a number"),
        ("ranking\n" + ">".join(map(str, range(20_001))), "20,001 candidates"),
    ],
    ids=range(12),
)
def test_bad_tables_are_refused(text, words):
    assert words in refusal(read, text)


def test_prices_and_weights_are_joined_by_id(tmp_path):
    side = tmp_path / "voters.csv"
    side.write_text("id;price;weight\nw;2,5;7\nv;1;8\nx;1;1\n")
    election = read("id,ranking\nv,A\nw,B\n", prices=side, weights=side)
    assert (values(election.price), values(election.weight)) == ([1, Fraction(5, 2)], [8, 7])
    assert "1 row" in election.source.joined[0].warnings[0]
    assert "no row for 1 id of the election, such as 'y'" in refusal(
        read, "id,ranking\nv,A\ny,B\n", prices=side
    )


@pytest.mark.parametrize("seed", range(4))
def test_many_distinct_ballots_match_a_plain_reading(seed):
    rng = random.Random(seed)
    stems = ["", "Candidate number ", "ü" * 70]
    names = [f"{rng.choice(stems)}{number}" for number in range(rng.choice([9, 150]))]
    cast = []
    for _ in range(17_000 if seed == 0 else 1500):
        chosen, tiers = rng.sample(names, rng.randrange(9)), []
        while chosen:
            tiers.append("=".join(sorted(chosen.pop() for _ in chosen[: rng.choice([1, 1, 3])])))
        cast.append(">".join(tiers))
    election = read("count,ranking\n" + "".join(f"1,{ballot}\n" for ballot in cast))
    assert ballots(election) == cast
    assert len(election.tiers) == len(tally(election))


def test_words_with_equal_hashes_stay_apart():
    words = [f"w{number}" for number in range(5000)] * 2
    tokens = tokenize([lambda: ("\n".join(words) + "\n").encode()], ">")
    ((places, blocks),) = tokens.runs
    assert [tokens.words[places[word]] for block in blocks for word in block.words] == words


@pytest.mark.parametrize("column", ["ranking", "approves"])
def test_ballots_are_the_same_in_any_number_of_chunks(monkeypatch, column):
    rng = random.Random(2)
    names = ["Alder", "Birch and a long name", "Zoë", "D"]
    rows = [rng.sample(names, 3) for _ in range(100)] + [
        rng.sample(names, rng.randint(1, 4)) for _ in range(99)
    ]
    rows += [rng.choices(names, k=rng.randint(0, 5)) for _ in range(100)]
    mark = ">" if column == "ranking" else ","
    text = f"id,{column}\n" + "".join(f'{at},"{mark.join(row)}"\n' for at, row in enumerate(rows))
    monkeypatch.setattr("fewfold.formats.elections.own_table._CHUNK", 7)
    monkeypatch.setattr("fewfold.formats.elections.tokens._BLOCK_BYTES", 40)
    for module in "text", "repeats", "tables.delimited":
        monkeypatch.setattr(f"fewfold.formats.{module}._BLOCK", 17)
    expected = [">".join(dict.fromkeys(row)) if mark == ">" else "=".join(sorted(set(row))) for row in rows]
    assert ballots(read(text.replace("\n", "\r\n"))) == expected
    assert "line 301" in refusal(read, f"{text}last,Elm\n", candidates=names)


@pytest.mark.parametrize("candidates", [4, 12])
def test_many_ballots_are_the_same_whether_or_not_they_are_merged(monkeypatch, candidates):
    for module in "own_table", "draft":
        monkeypatch.setattr(f"fewfold.formats.elections.{module}.MANY_ROWS", 10)
    rng = random.Random(3)
    rows = [">".join(rng.sample("ABCDEFGHIJKL"[:candidates], candidates)) for _ in range(500)]
    election = read("\n".join(["ranking", *rows, rows[0]]))
    assert ballots(election) == [*rows, rows[0]]
    assert len(election.tiers) == (24 if candidates == 4 else 501)

"""Read the records that an RCTab contest configuration names, under its names, labels and rules."""

import os
from dataclasses import replace

import numpy as np
import polars as pl

from fewfold.core.arrays import Bools
from fewfold.core.source import Source
from fewfold.elections.ballots import close_gaps
from fewfold.formats.bundles import Member, expect, file_member
from fewfold.formats.elections.aliases import (
    OVERVOTE_LABEL,
    UNDERVOTE_LABEL,
    WRITE_IN_LABEL,
    Aliases,
    load_aliases,
)
from fewfold.formats.elections.cvr.ballot_rules import OVERVOTE
from fewfold.formats.elections.cvr.headings import WRITE_IN
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.marks import Marks
from fewfold.formats.elections.options import ReadingOptions, flag
from fewfold.formats.elections.records.configuration import (
    BY_CANDIDATE_ORDER,
    BY_EARLIER_ROUNDS,
    IF_MULTIPLE_CONTINUING,
    Configuration,
    RecordSource,
    load_configuration,
)
from fewfold.formats.elections.records.contest import (
    Contest,
    RecordedChoice,
    draft_of,
    joined,
    marks_of,
    warn_of_repeated_ids,
)
from fewfold.formats.elections.records.detect import open_bundle, sort_members
from fewfold.formats.elections.records.vendors import bundle_source, read_vendor, warn_of_copies
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, key, shown

UNDECLARED = "Undeclared Write-ins"  # as RCTab's reports have it

_VENDORS = {"cdf": "nist", "dominion": "dominion", "hart": "hart"}


def read(file: InputFile, options: ReadingOptions) -> tuple[Draft, list[Source]]:
    """The draft, and the record of each source. A reading flag overrides the configuration's rule."""
    configuration = load_configuration(file)
    aliases = load_aliases(options.aliases)
    max_ranks = options.max_ranks or configuration.max_ranks
    contests, names, sources = [], [], []
    for source in configuration.sources:
        contest, record = _read_source(file, source, max_ranks)
        own = _names(file, configuration, source, contest, aliases)
        # Sources may give one code to different candidates, so choices are compared by what they stand for.
        named = [replace(choice, name=name) for choice, name in zip(contest.choices, own, strict=True)]
        contests.append(replace(contest, choices=named))
        names += own
        sources.append(record)
    if len(contests) > 1:
        _warn_of_copies_across(file, contests)
    title = configuration.title or contests[0].title
    contest = replace(joined(contests), format="rctab", title=title, seats=configuration.seats)

    labels = (OVERVOTE_LABEL, UNDERVOTE_LABEL, UNDECLARED)
    declared = configuration.candidates or [name for name in dict.fromkeys(names) if name not in labels]
    has_write_ins = UNDECLARED in names or any(source.write_in_label for source in configuration.sources)
    draft = _counted(file, configuration, contest, declared, has_write_ins, options)
    _strike(file, draft, configuration.excluded)
    if options.tie_order is None:
        _break_ties(file, draft, configuration)
    return draft, sources


def _read_source(file: InputFile, source: RecordSource, max_ranks: int | None) -> tuple[Contest, Source]:
    if not os.path.exists(source.path):
        raise file.error(
            f"its source {source.path} is not there. filePath counts from the configuration's folder."
        )
    encoding = file.options["encoding"]
    if source.provider in _VENDORS:
        own = InputFile(source.path, b"", encoding)
        with open_bundle(source.path) as bundle:
            contest = read_vendor(
                own, bundle, sort_members(bundle), _VENDORS[source.provider], source.contest
            )
            record = bundle_source(own.source(contest.format), bundle)
    else:
        from fewfold.formats.elections.records import providers

        member = file_member(source.path)
        expect([member])
        own = member.whole(encoding)
        contest = providers.read(own, member, source, max_ranks)
        record = own.source(source.provider)
    return contest, replace(record, options={})


def _warn_of_copies_across(file: InputFile, contests: list[Contest]) -> None:
    """Copies within one source have had their warning."""
    files: list[Member] = []
    for contest in contests:
        files += {member.sha256: member for member in contest.files}.values()
    # Tables often number their rows each from 1, but a vendor's ids hold across an election.
    ids = [one.ids.unique(maintain_order=True) for one in contests if one.format in ("dominion", "hart")]
    if not warn_of_copies(file, files) and len(ids) > 1:
        warn_of_repeated_ids(file, pl.concat(ids))


def _names(
    file: InputFile, configuration: Configuration, source: RecordSource, contest: Contest, aliases: Aliases
) -> list[str]:
    """The candidate or the label that each of the contest's choices stands for."""
    labels = {
        source.overvote_label: OVERVOTE_LABEL,
        source.undervote_label: UNDERVOTE_LABEL,
        source.write_in_label: UNDECLARED,
    }
    known = {text: name for text, name in (configuration.names | labels).items() if text}
    by_alias = known | {OVERVOTE_LABEL: OVERVOTE_LABEL, UNDERVOTE_LABEL: UNDERVOTE_LABEL}
    by_alias[WRITE_IN_LABEL] = UNDECLARED

    def name_of(choice: RecordedChoice) -> str | None:
        # RCTab goes by Dominion's and Hart's ids, by NIST's names, and counts NIST's write-ins as undeclared.
        if source.provider == "cdf" and choice.write_in:
            return UNDECLARED
        texts = [choice.name, *choice.codes] if source.provider == "cdf" else [*choice.codes, choice.name]
        for text in texts:
            if text in known:
                return known[text]
        for text in texts:
            if (name := aliases.name(text)) != text and name in by_alias:
                return by_alias[name]
        if choice.write_in:
            return UNDECLARED
        return None if configuration.candidates else choice.name

    marks = np.bincount(contest.choice, minlength=len(contest.choices))
    names = []
    for choice, times in zip(contest.choices, marks.tolist(), strict=True):
        name = name_of(choice)
        if name is None and times:
            code = f" ({choice.codes[0]})" if choice.codes else ""
            raise file.error(
                f"{source.path} has {counted(times, 'mark')} for {shown(choice.name)}{code}, which is "
                "neither a candidate, an alias nor a label here. Add it, or give it in --aliases."
            )
        names.append(name or UNDERVOTE_LABEL)
    return names


def _summary(configuration: Configuration, rules: ReadingOptions) -> str:
    sources = counted(len(configuration.sources), "source")
    providers = ", ".join(dict.fromkeys(source.provider for source in configuration.sources))
    names = ("overvote", "max_skipped", "repeated", "max_ranks")
    flags = " ".join(f"{flag(name)} {value}" for name in names if (value := getattr(rules, name)) is not None)
    return f"Read as an RCTab configuration with {sources} ({providers}), and counted as with {flags}."


def _counted(
    file: InputFile,
    configuration: Configuration,
    contest: Contest,
    declared: list[str],
    has_write_ins: bool,
    options: ReadingOptions,
) -> Draft:
    """Apply the rules for overvotes, skipped ranks, repeated names and write-ins."""
    write_ins = options.write_ins or "first"
    # A declared candidate may be called "Write-in", and must not be merged with the undeclared ones.
    declares_write_in = any(WRITE_IN.fullmatch(key(name)) for name in declared)
    field = [*declared, UNDECLARED] if has_write_ins and write_ins != "skip" else declared
    max_skipped = configuration.max_skipped if options.max_skipped is None else options.max_skipped
    rules = ReadingOptions(
        candidates=field,
        overvote=options.overvote or configuration.overvote,
        max_skipped=max_skipped,
        repeated=options.repeated or ("stop" if configuration.stop_at_repeat else "first"),
        write_ins="separate" if declares_write_in and options.write_ins is None else write_ins,
        max_ranks=options.max_ranks or configuration.max_ranks,
    )
    file.notes.insert(0, _summary(configuration, rules))
    marks, names = marks_of(file, contest, [choice.name for choice in contest.choices])
    if options.overvote is None and configuration.overvote_rule == IF_MULTIPLE_CONTINUING:
        overvoted = int(marks.touched(_shares_a_rank(marks) | (marks.candidate == OVERVOTE)).sum())
        if overvoted:
            raise file.error(
                f"fewfold cannot follow the overvoteRule {IF_MULTIPLE_CONTINUING}, and it bears on "
                f"{counted(overvoted, 'ballot')}. Give --overvote stop or --overvote skip to count otherwise."
            )
    if rules.overvote == "skip" and rules.repeated == "stop":
        marks = _up_to_a_repeat(file, marks, len(names))
    draft = draft_of(file, contest, marks, names, rules, approval=False)
    if write_ins == "first" and UNDECLARED in draft.candidates:
        draft.law = replace(draft.law, eliminated_first=(UNDECLARED,))
    if rules.max_ranks is not None and rules.max_ranks < len(draft.candidates):
        draft.law = replace(draft.law, max_ranks=rules.max_ranks)
    return draft


def _shares_a_rank(marks: Marks) -> Bools:
    return (np.diff(marks.ballot, prepend=-1) == 0) & (np.diff(marks.level, prepend=-1) == 0)


def _up_to_a_repeat(file: InputFile, marks: Marks, names: int) -> Marks:
    """RCTab looks for a repeat before it skips an overvote, so an overvote's names count as seen."""
    again = np.ones(len(marks.ballot), bool)
    pairs = marks.ballot.astype(np.int64) * (names + 1) + marks.candidate - OVERVOTE
    again[np.unique(pairs, return_index=True)[1]] = False
    if ballots := int(marks.touched(again).sum()):
        file.notes.append(f"{counted(ballots, 'ballot')} repeated a name, and ended there (--repeated).")
    return marks.only(marks.before(again))


def _strike(file: InputFile, draft: Draft, excluded: list[str]) -> None:
    """This comes last: a mark for an excluded candidate is no skipped rank, and can be in an overvote."""
    if not excluded:
        return
    kept = [place for place, name in enumerate(draft.candidates) if name not in excluded]
    if all(draft.candidates[place] == UNDECLARED for place in kept):
        raise file.error("every candidate is excluded. Let at least one stand.")
    draft.candidates = [draft.candidates[place] for place in kept]
    draft.tiers = close_gaps(draft.tiers[:, kept])
    file.notes.append(f"The configuration excludes {', '.join(map(shown, excluded))}.")


def _break_ties(file: InputFile, draft: Draft, configuration: Configuration) -> None:
    mode = configuration.tiebreak_mode
    if mode == BY_CANDIDATE_ORDER:
        draft.law = replace(draft.law, tie_order=tuple(draft.candidates))
    elif mode in BY_EARLIER_ROUNDS:
        from fewfold.elections.counting import count_election

        _, standings = count_election(draft.election(file.source("rctab")), {}, None)
        possible = standings.winners
        if len(possible) > 1 and configuration.seats == 1:
            raise file.error(
                f"fewfold cannot follow the tiebreakMode {mode}, and a tie decides among "
                f"{', '.join(map(shown, possible))}. Give --tie-order, or set the mode to random to name all."
            )
        file.warnings.append(
            f"The tiebreakMode {mode} is not followed. No tie changes this count's winner, but a margin "
            "takes every tie as open, and so may be lower than under that rule."
        )
    else:
        file.notes.append(f"Ties go by lot or by an official ({mode}), so all possible winners are named.")

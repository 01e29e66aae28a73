"""The page as Chromium lays it out."""

import hashlib
import html
import json
import os
import re
import shutil
import subprocess

import pytest
from support import hostile
from support.command import fewfold

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the path")

# Each page is loaded in a frame of a phone's width, since a headless window cannot be made so narrow.
MEASURE = """<!doctype html><pre></pre>%s<script>
onload = () => document.querySelector("pre").textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(({contentWindow: view, contentDocument: page}) => ({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    active: page.querySelectorAll("script, img, link, iframe, a").length,
    fetched: view.performance.getEntriesByType("resource").length,
    longest_bar: Math.max(...[...page.querySelectorAll(".bar")].map(bar => bar.offsetWidth)),
    broken_figures: [...page.querySelectorAll(".chart td b")].filter(
      figure => figure.offsetHeight > 1.5 * parseFloat(view.getComputedStyle(figure).fontSize)).length,
    tallies: page.querySelectorAll(".track").length,
    text: page.body.innerText,
  })));
</script>"""


def chromium(folder, *arguments):
    quiet = "gpu quic background-networking component-update sync"
    flags = ["--headless", "--no-first-run", *(f"--disable-{what}" for what in quiet.split())]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    return subprocess.run([CHROMIUM, *flags, *arguments], capture_output=True, timeout=180, check=True).stdout


def page(folder, *arguments):
    assert fewfold(*arguments, "--report", folder / "page.html").code == 0
    return (folder / "page.html").read_text("utf-8")


def test_the_page_states_its_sources(tmp_path):
    (tmp_path / "e.csv").write_text("ranking\nA>B\nA>B\nB>A\n")
    (tmp_path / "pool.csv").write_text("ranking,prize\nB>A,1\n")
    options = ["--candidates", "A,B,C", "--by", "add", "--pool", tmp_path / "pool.csv"]
    text = page(tmp_path, "margin", tmp_path / "e.csv", *options)
    for name in ("e.csv", "pool.csv"):
        assert hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() in text
    for words in ("the default rule", "--candidates A,B,C", "highspy 1.", "no better one exists"):
        assert words in text
    assert "Warning: Pool: " in text
    assert str(tmp_path) not in text


def test_the_page_states_a_question_that_can_be_asked_again(tmp_path):
    (tmp_path / "e.csv").write_text("id,ranking\na,Al>Jo Doe\nb,Al\n")
    (tmp_path / "prices.csv").write_text("id,price\na,1\nb,2\n")
    text = page(tmp_path, "win", tmp_path / "e.csv", "Jo Doe", "--prices", tmp_path / "prices.csv")
    assert "win 'Jo Doe' --rule plurality --by bribe --new-ballots complete<" in html.unescape(text)
    assert "--prices prices.csv" in text
    assert str(tmp_path) not in text


@needs_chromium
def test_pages_fit_a_phone_and_load_nothing(tmp_path):
    pages = [
        page(tmp_path, "margin", "example:mayor.csv", "--rule", "irv", "--each"),
        page(tmp_path, "cover", "example:crew.csv", "--need", "example:crew_needs.csv"),
        page(tmp_path, "solve", "example:production.json"),
        page(tmp_path, "margin", hostile.write_election(tmp_path / "e.soi"), "--rule", "irv"),
        page(tmp_path, "winners", "example:council.blt", "--rule", "stv"),
    ]
    frames = "".join(f'<iframe width="360" srcdoc="{html.escape(text)}"></iframe>' for text in pages)
    (tmp_path / "phone.html").write_text(MEASURE % frames, "utf-8-sig")
    dom = chromium(tmp_path, "--dump-dom", (tmp_path / "phone.html").as_uri()).decode()
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom, re.S)[1]))
    runoff, cover, _, names, stv = seen
    for one in seen:
        assert (one["overflow"], one["active"], one["fetched"]) == (0, 0, 0)
    assert runoff["longest_bar"] > 30
    assert all(words in runoff["text"] for words in ("Changes", "Transfers", "Cost of winning", "SHA-256"))
    for count in (runoff, stv):
        assert count["tallies"] > 30
        assert count["broken_figures"] == 0
    assert "Supplied" in cover["text"]
    assert hostile.NAMES[0] in names["text"]


@needs_chromium
def test_the_page_prints_on_a_few_sheets(tmp_path):
    page(tmp_path, "margin", "example:mayor.csv", "--rule", "irv", "--each")
    chromium(tmp_path, f"--print-to-pdf={tmp_path / 'page.pdf'}", (tmp_path / "page.html").as_uri())
    assert 2 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) <= 4

import pytest

from agent.cli.context import out
from tests.support.command import ask, succeed, wakeledger
from tests.support.tools import EXAMPLE


@pytest.fixture
def example(folder, monkeypatch):
    monkeypatch.setattr(out, "_width", 80)
    succeed(folder, "import", EXAMPLE / "recording.jsonl")
    return folder


def rows(text):
    """Of the table of legs and its notes."""
    return [" ".join(line.split()) for line in text.split("Life-cycle scores")[0].splitlines()]


def figures(text, start):
    [row] = [row.removeprefix(start) for row in rows(text) if row.startswith(start)]
    return [float(word.replace(",", "")) for word in row.split() if word[0].isdigit()]


def near(*expected):
    """The example's own tolerance."""
    return pytest.approx(expected, rel=5e-4, abs=1e-3)


def test_the_table_fits_80_columns_and_gives_the_examples_figures(example):
    text = succeed(example, "voyages").out
    assert max(map(len, text.splitlines())) <= 80
    assert figures(text, "2025-03-01 00:00 NLRTM→GBHRW") == near(6.5, 20.287, 120, 5000, 34.884)
    assert figures(text, "2025-03-01 10:00 at GBHRW") == near(0.2, 0.641)
    assert figures(text, "Whole period") == near(13.3, 41.536, 240, 69.234)
    assert rows(text)[5].endswith("departing")


def test_a_narrow_terminal_cuts_no_number(example, monkeypatch):
    wide = rows(succeed(example, "voyages").out)
    monkeypatch.setattr(out, "_width", 30)
    narrow = rows(succeed(example, "voyages").out)
    legs = [row for row in wide if row.startswith(("2025", "Whole"))]
    assert len(legs) == 5
    assert set(legs) <= set(narrow)


def test_a_shortened_table_says_so_and_still_totals_the_period(example):
    text = succeed(example, "voyages", "--last", 2).out
    assert "the last 2 of 4 legs" in text
    assert "NLRTM→GBHRW" not in text
    assert figures(text, "Whole period") == near(13.3, 41.536, 240, 69.234)


def test_json_is_cut_to_the_period(example):
    assert len(ask(example, "voyages")) == 4
    [stay] = ask(example, "voyages", "--period", "2025-03-02")
    assert (stay["scope"], stay["co2_t"]) == ("in_port", pytest.approx(0.3206))
    assert "holds nothing for 2024" in succeed(example, "voyages", "--period", "2024").out


def test_a_voyage_without_readings_is_marked_and_not_shown_as_zero(folder, tmp_path):
    recording = tmp_path / "events.jsonl"
    lines = (EXAMPLE / "recording.jsonl").read_text(encoding="utf-8").splitlines(keepends=True)
    recording.write_text("".join(line for line in lines if "/event" in line), encoding="utf-8")
    succeed(folder, "import", recording)
    text = succeed(folder, "voyages").out
    assert "2025-03-01 00:00 NLRTM→GBHRW! – – – 5,000 – departing" in rows(text)
    assert "! marks a leg with missing fuel" in text


def test_an_empty_ledger_says_so(folder):
    assert "The ledger is empty" in succeed(folder, "voyages").out
    assert ask(folder, "voyages") == []


def test_a_wrong_period_is_one_line(folder):
    code, text, error = wakeledger(folder, "voyages", "--period", "March")
    assert (code, text, error.count("\n")) == (1, "", 1)
    assert "2025-03" in error

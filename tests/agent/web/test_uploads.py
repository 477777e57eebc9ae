import io

import pytest

from tests.support.command import ask
from tests.support.page import Visitor, words
from tests.support.scenario import MAIN_ENGINE, flow

CHANNEL = """
[[channels]]
column = "Flow"
quantity = "fuel_flow"
unit = "kg/h"
consumer = "me"
"""


def log(day="2025-03-01"):
    """Two hours at a mean of 900 kg/h."""
    rows = (f"{day} {n // 6:02}:{n % 6}0,{900 + 9 * (-1) ** n}" for n in range(13))
    return "\n".join(["Time,Flow", *rows]).encode()


def send(visitor, content, name="march.csv"):
    answer = visitor.post("/imports", file=(io.BytesIO(content), name))
    assert answer.status_code == 303, words(answer)
    return answer.location


def waiting(sent):
    return [each.name for each in (sent.folder / "uploads").glob("*/*/*")]


def test_a_log_is_previewed_imported_once_and_withdrawn(ship):
    visitor = Visitor(sent := ship(MAIN_ENGINE + CHANNEL))
    preview = send(visitor, log(), "../../march.csv") + "&timezone=%2B02:00"
    page = visitor.reads(preview)
    assert all(each in page for each in ("HFO 1.80 t", "2025-02-28 22:00", "Nothing is stored"))
    assert (sent.ledger.counts().readings, waiting(sent)) == (0, ["march.csv"])
    assert "Imported" in words(visitor.post(preview, action="import"))
    assert visitor.post(preview, action="import").location == "/imports"
    assert (sent.total_kg(), waiting(sent)) == (pytest.approx(1800), [])
    (listed,) = ask(sent.folder, "imports")
    assert (listed["file"], listed["start"]) == ("march.csv", "2025-02-28T22:00:00Z")
    assert visitor.post("/imports/1/withdraw", note="").status_code == 400
    visitor.post("/imports/1/withdraw", note="The sister ship's", entered_by="Chief")
    assert sent.total_kg() == 0
    assert "Withdrawn by Chief" in visitor.reads("/imports")


def test_the_preview_shows_a_disagreement_and_can_be_discarded(ship):
    visitor = Visitor(sent := ship(MAIN_ENGINE + CHANNEL).send(flow(0, 2, 600)))
    before, preview = sent.ledger.counts(), send(visitor, log())
    assert "1.80 t here, 1.20 t in the ledger" in visitor.reads(preview + "&timezone=UTC")
    visitor.post(preview, action="discard")
    assert (sent.ledger.counts(), waiting(sent)) == (before, [])


@pytest.mark.parametrize(
    ("content", "choice", "told"),
    [
        (log("01/03/2025"), "&timezone=UTC", "“Dates”"),
        (log(), "&timezone=Mars", "Time zone:"),
        (log(), "&encoding=runes", "Code page:"),
        (b"a,b\n1,2", "", "row 1 has"),
        (b"", "", "march.csv is empty"),
    ],
)
def test_what_cannot_be_read_is_told_and_cannot_be_imported(ship, content, choice, told):
    visitor = Visitor(sent := ship(MAIN_ENGINE + CHANNEL))
    answer = visitor.get(send(visitor, content) + choice)
    assert told in words(answer)
    assert str(sent.folder) not in answer.text
    assert 'value="import"' not in answer.text


def test_few_uploads_wait_and_none_is_too_large(ship):
    visitor = Visitor(sent := ship())
    for _ in range(6):
        send(visitor, b"a")
    assert len(waiting(sent)) == 4
    huge = {"CONTENT_LENGTH": "60000000", "CONTENT_TYPE": "multipart/form-data; boundary=x"}
    answer = visitor.client.post("/imports", environ_overrides=huge)
    assert (answer.status_code, "up to 50 MB" in words(answer)) == (413, True)

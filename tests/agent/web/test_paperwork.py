import hashlib
import io
import json
import sqlite3
import zipfile
from contextlib import closing

import pytest

from tests.support.command import ask, succeed, wakeledger
from tests.support.page import Visitor, hidden, words
from tests.support.scenario import event, flow

PDF = b"%PDF-1.4\n1 0 obj<<>>endobj\ntrailer<<>>\n%%EOF\n"
JPEG = b"\xff\xd8\xff\xe0" + bytes(range(256)) * 400 + b"\xff\xd9"
VOYAGE = [
    event(0, "bunker", fuel="HFO", mass_t=100, bdn="7", id="delivery"),
    event(0, "departure", port="NLRTM", cargo_t=5000),
    *flow(0, 3, 600),
    event(3, "arrival", port="DEHAM"),
]
BUNKER = {"time": "2025-03-01T12:00", "fuel": "HFO", "mass_t": "100"}


def upload(content, name):
    return io.BytesIO(content), name


def attach(sent, content, entry="delivery", name="note.pdf"):
    (path := sent.folder / name).write_bytes(content)
    return succeed(sent.folder, "attach", entry, path).out.strip()


def test_a_bunkering_is_entered_with_its_note_which_is_only_a_download(ship):
    visitor = Visitor(sent := ship())
    papers = {"supplier": "Oil & Co", "port": "Rotterdam", "proof": "EU-1"}
    answer = visitor.post("/enter/bunker", **BUNKER, **papers, attachment=upload(JPEG, "../é.html"))
    assert answer.status_code == 303, words(answer)
    (bunker,) = sent.ledger.events()
    assert (bunker.supplier, bunker.port, bunker.proof) == ("Oil & Co", "NLRTM", "EU-1")
    (listed,) = ask(sent.folder, "attachments")
    assert (listed["entry"], listed["sha256"]) == (bunker.digest, hashlib.sha256(JPEG).hexdigest())
    got = visitor.get(f"/attachment?name={listed['id']}")
    assert (got.data, got.mimetype) == (JPEG, "image/jpeg")
    assert got.headers["Content-Disposition"].startswith("attachment;")
    assert got.headers["Content-Disposition"].endswith(".jpg")
    visitor.post(f"/entry?name={bunker.digest}", **BUNKER | {"mass_t": "120"})
    assert "é.html" in visitor.reads(f"/entry?name={sent.ledger.events()[0].digest}")
    visitor.post("/attachment/void", of=listed["id"], note="Another ship's")
    assert visitor.get(f"/attachment?name={listed['id']}").status_code == 404


@pytest.mark.parametrize(
    ("content", "told"),
    [
        (b"<html><script>%PDF-1.4 %%EOF", "neither a PDF nor a photo"),
        (b"<svg xmlns='http://www.w3.org/2000/svg'/>", "neither a PDF nor a photo"),
        (b"", "is empty"),
        (PDF[:20], "cut short"),
        (PDF.ljust(10_000_001), "limit of 10 MB"),
    ],
    ids=["html", "svg", "empty", "cut", "large"],
)
def test_a_file_that_does_not_fit_stores_nothing(ship, content, told):
    visitor = Visitor(sent := ship())
    answer = visitor.post("/enter/bunker", **BUNKER, attachment=upload(content, "note.pdf"))
    assert told in words(answer)
    assert sent.ledger.counts().events == 0
    answer.request.environ["wsgi.input"].close()


def test_an_attachment_counts_once_moves_nothing_and_survives_a_restore(ship, tmp_path):
    sent = ship().send(VOYAGE)
    scores, derived = ask(sent.folder, "scores"), sent.derived()
    name = attach(sent, PDF)
    assert attach(sent, PDF, name="copy.pdf") == name
    assert (ask(sent.folder, "scores"), sent.derived()) == (scores, derived)
    assert "no entry has" in wakeledger(sent.folder, "attach", "x", sent.folder / "note.pdf").err
    succeed(sent.folder, "backup", tmp_path / "backup.db")
    succeed(other := tmp_path / "other", "restore", tmp_path / "backup.db")
    succeed(other, "export", "attachment", name, "--out", tmp_path)
    assert (tmp_path / "note.pdf").read_bytes() == PDF
    assert ask(other, "verify")["attached_files"] == 1
    for change, told in (
        ("UPDATE attached_files SET content = x'00'", "altered"),
        ("DELETE FROM attached_files", "removed"),
    ):
        with closing(sqlite3.connect(other / "ledger.db")) as database, database:
            database.execute(change)
        assert f"has been {told}" in wakeledger(other, "verify").err


def test_a_pack_holds_the_files_in_force_and_shows_any_change(ship, tmp_path):
    from agent.verification.evidence import contents

    sent = ship().send(VOYAGE)
    attach(sent, PDF)
    succeed(sent.folder, "record", "void", "--replaces", attach(sent, JPEG))
    succeed(sent.folder, "export", "evidence", "--out", pack := tmp_path / "pack.zip")
    assert ask(sent.folder, "verify", pack)["attached_files"] == 1
    with zipfile.ZipFile(pack) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    (name,) = [each for each in members if each.startswith("attachments/")]
    assert members.pop(name) == PDF
    for papers, told in (({name: JPEG}, "altered"), ({}, "missing")):
        forged, stated = members | papers, json.loads(members["manifest.json"])
        digests = stated["sha256"]
        del digests[name]
        digests |= {key: hashlib.sha256(each).hexdigest() for key, each in papers.items()}
        forged["README.txt"] = contents.readme(contents.Manifest(**stated), digests)
        digests["README.txt"] = hashlib.sha256(forged["README.txt"]).hexdigest()
        forged["manifest.json"] = contents.Manifest(**stated).model_dump_json(indent=2)
        with zipfile.ZipFile(pack, "w") as archive:
            for each in forged.items():
                archive.writestr(*each)
        refusal = wakeledger(sent.folder, "verify", pack).err
        assert name in refusal
        assert told in refusal


def test_a_recording_carries_the_name_and_the_file_can_follow(ship, tmp_path):
    sent, other = ship().send(VOYAGE), ship()
    name = attach(sent, PDF)
    succeed(sent.folder, "export", "recording", "--out", tmp_path / "all.jsonl")
    succeed(other.folder, "import", tmp_path / "all.jsonl")
    assert "Only its name" in Visitor(other).reads("/entry?name=delivery")
    pack = tmp_path / "pack.zip"
    assert "lacks 'note.pdf'" in succeed(other.folder, "export", "evidence", "--out", pack).err
    assert "Attachments missing  1" in succeed(other.folder, "verify", pack).out
    assert ask(other.folder, "verify")["attachments_missing"] == 1
    assert attach(other, PDF) == name
    assert ask(other.folder, "verify")["attachments_missing"] == 0
    assert Visitor(other).get(f"/attachment?name={name}").data == PDF


def test_voiding_asks_why(ship):
    visitor = Visitor(sent := ship().send(VOYAGE))
    path = "/entry?name=delivery"
    form = hidden(visitor.get(path))
    assert "say why" in words(visitor.post(path, **form, note=" "))
    assert len(sent.ledger.events()) == 3
    visitor.post(path, **form, note="It was the sister ship's")
    assert len(sent.ledger.events()) == 2
    assert "It was the sister ship's" in visitor.reads(path)

"""A script for release 0.1.0 to run: it stores all that a user can, in the folder that is named.

The ship is that of short_trade.py, with a generator that burns 20 kg of MGO an hour. Her main
engine's counter is silent for six hours, and the generator's flow meter for four.
"""

import json
import sys
from pathlib import Path

from agent.shore.aboard.posting import post_changes
from agent.shore.office.database import Office

from tests.support.command import ask, succeed
from tests.support.scenario import GENERATOR, MAIN_ENGINE, Scenario, at, engine, event, every
from tests.support.shore import hand_over
from tests.support.short_trade import messages

SCHEDULE = """
[[schedules]]
every = "year"
kind = "mrv"
formats = ["html", "json"]
recipients = ["folder:sent"]

[shore]
broker = "mqtt://127.0.0.1:1"
"""

home = Path(sys.argv[1])
ship = Scenario(home / "ship", MAIN_ENGINE + GENERATOR + SCHEDULE)
ship.send(m for m in messages() if not ("/me" in m[0] and at(50) < m[1]["time"] < at(56)))
ship.send(engine(h, "dg", fuel_kg_per_h=20) for h in every(15, 0, 288) if not 100 < h < 104)
ship.send(
    [
        event(30, "bunker", bdn="B1", fuel="HFO", mass_t=90, id="b"),
        event(30, "bunker", bdn="B1", fuel="HFO", mass_t=100, replaces="b"),
        event(31, "sounding", fuel="HFO", rob_t=300),
        event(60, "fuel_change", consumer="me", fuel="MGO", id="slip"),
        event(61, "void", replaces="slip"),
        (engine(0)[0], b"not JSON"),
    ]
)
with Office(home / "office") as office:
    hand_over(ship.ledger, office)
succeed(ship.folder, "issue", "--no-send")
ship.send([event(0, "departure", port="NLRTM", cargo_t=4000, replaces="d0")])
succeed(ship.folder, "issue", "--no-send")
ship.send([event(280, "sounding", fuel="HFO", rob_t=234)])
post_changes(ship.ledger)
ship.close()
succeed(ship.folder, "export", "evidence", "--period", "2025", "--out", home / "pack.zip")
succeed(ship.folder, "backup", home / "backup.db")
succeed(ship.folder, "archive", "--before", "2025-03-08")
(home / "outbox.json").write_text(json.dumps(ask(ship.folder, "outbox")))

# Fully metered, so that no change in the estimates covers a figure.
metered = Scenario(home / "metered", MAIN_ENGINE + GENERATOR)
metered.send(messages())
metered.send(engine(h, "dg", fuel_kg_per_h=20) for h in every(15, 0, 288))
metered.close()
for kind in ("life-cycle", "operator", "compare"):
    out = home / f"{kind}.zip"
    succeed(metered.folder, "export", "evidence", "--report", kind, "--out", out)

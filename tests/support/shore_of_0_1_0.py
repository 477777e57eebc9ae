"""A script for release 0.1.0 to run, with a ship's folder and an office's broker.

It stores two voyages in an office database at each further URL. After a line on its input, the
ship sends a third to the broker, loses her ledger, and sends a fourth from a new one.
"""

import shutil
import sys
from pathlib import Path

from agent.shore.office.database import Office
from agent.shore.office.filing import file_message

from tests.support.command import succeed
from tests.support.scenario import MAIN_ENGINE, Scenario
from tests.support.shore import TOPIC, shore_table, take_parcels, trade, voyage

folder, tables = Path(sys.argv[1]), MAIN_ENGINE + shore_table(sys.argv[2])
ship = Scenario(folder, tables).send(trade(2))
payloads = take_parcels(ship.ledger)
for url in sys.argv[3:]:
    with Office(folder, url) as office:
        for payload in payloads:
            file_message(office, TOPIC, payload)
print("stored", flush=True)
input()
ship.send(voyage(2)).close()
succeed(folder, "shore", "send")
shutil.rmtree(folder)
Scenario(folder, tables).send(voyage(3, 2)).close()
succeed(folder, "shore", "send")

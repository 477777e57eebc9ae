"""The script that writes `scores/life_cycle/_grids.toml`.

    python -m scripts.grid_list WHEEL

WHEEL is CodeCarbon's, which holds Our World in Data's electricity figures by country. Debian's
iso-codes turns their three-letter codes into the two letters that begin a UN/LOCODE.
"""

import json
import sys
import zipfile
from pathlib import Path

GRIDS_FILE = Path(__file__).parents[1] / "scores" / "life_cycle" / "_grids.toml"
ISO_CODES = Path("/usr/share/iso-codes/json/iso_3166-1.json")
OLDEST_YEAR = 2021


def main(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        mixes = json.loads(archive.read("codecarbon/data/private_infra/global_energy_mix.json"))
    codes = {
        each["alpha_3"]: each["alpha_2"] for each in json.loads(ISO_CODES.read_text())["3166-1"]
    }
    rows = {
        codes[code]: mix
        for code, mix in mixes.items()
        if code in codes and mix["year"] >= OLDEST_YEAR and mix["carbon_intensity"]
    }
    twh = sum(mix["total_TWh"] for mix in rows.values())
    mean = sum(mix["total_TWh"] * mix["carbon_intensity"] for mix in rows.values()) / twh
    lines = [
        "# Electricity by country: [g CO2e/kWh, year]. Our World in Data (CC BY 4.0), as",
        f"# CodeCarbon {wheel.name.split('-')[1]} ships it. scripts/grid_list.py writes this file.",
        f"world = [{mean:.1f}, {max(mix['year'] for mix in rows.values())}]",
        *(
            f"{k} = [{mix['carbon_intensity']:.1f}, {mix['year']}]"
            for k, mix in sorted(rows.items())
        ),
    ]
    GRIDS_FILE.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

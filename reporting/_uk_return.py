"""What one ship has to tell the UK regulator of a year, and what her ship file lacks for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from reporting.parts.mrv_declarations import _method
from reporting.parts.wording import moment
from schemas.errors import quoted
from schemas.records import Accounts, FuelLine, fuel_lines, fuel_t_by
from schemas.ship import ShipFile
from schemas.ship.fuels import BaseFuel
from schemas.times import DAY_MS, day_start_ms, to_datetime
from scores._standing import standings
from scores.deliveries import Tanks
from scores.geography import _country
from scores.mrv.emissions import Emissions
from scores.obligation import company_days
from scores.uk_ets.allowances import _FIRST_DAY, UkEtsScores, uk_ets_scores

Method = Literal["A", "B", "C"]


@dataclass(frozen=True, slots=True)
class ShipReturn:
    ship: ShipFile
    applies: bool
    warnings: tuple[str, ...]
    fuel_t: Mapping[BaseFuel, float] = field(default_factory=dict)
    """In scope, with a blend as its neat fuels. Empty if there is nothing to report."""
    emitted: Mapping[str, Emissions] = field(default_factory=dict)
    """By activity."""
    fuels: Mapping[str, list[BaseFuel]] = field(default_factory=dict)
    """By consumer, as are the methods."""
    methods: Mapping[str, list[Method]] = field(default_factory=dict)
    days: tuple[date, date] | None = None
    """The company's first and last, unless it had her all the scheme's year."""

    @property
    def title(self) -> str:
        return f"{self.ship.ship.name} (IMO {self.ship.ship.imo})"

    def report_lacks(self) -> list[str]:
        return self._lacks("flag", "responsible")

    def plan_lacks(self) -> list[str]:
        lacks = self._lacks("flag", "responsible", "bunker_density", "tank_density")
        equipment, known = self.ship.uk_ets.equipment, self.ship.consumers_by_id
        if not equipment:
            lacks.append("a [[uk_ets.equipment]] table for each measuring device")
        named = dict.fromkeys(name for each in equipment for name in each.consumers)
        lacks += (
            f"the consumer {quoted(name)}, which [[uk_ets.equipment]] names"
            for name in named
            if name not in known
        )
        return lacks

    def _lacks(self, *keys: str) -> list[str]:
        lacks = []
        if absent := [key for key in keys if getattr(self.ship.uk_ets, key) is None]:
            lacks.append(f"{', '.join(absent)} in [uk_ets]")
        if not self.ship.consumers:
            lacks.append("a [[consumers]] table for each engine and boiler")
        if unmetered := [self.ship.consumer_name(k) for k, its in self.methods.items() if not its]:
            lacks.append(f"entered_method in [mrv], for {', '.join(unmetered)}")
        return lacks


def ship_return(accounts: Accounts) -> ShipReturn:
    """The accounts are those of one calendar year."""
    ship, scores = accounts.ship, uk_ets_scores(accounts)
    if scores is None or not scores.obligation.applies:
        return ShipReturn(ship, False, (scores.obligation.reason,) if scores else ())
    in_scope = {each.start_ms for leg in scores.legs for each in leg.stretches}
    fuel_t: dict[BaseFuel, float] = defaultdict(float)
    fuels: dict[str, set[BaseFuel]] = {each.id: set() for each in ship.consumers}
    methods: dict[str, set[Method | None]] = {each.id: set() for each in ship.consumers}
    tanks = Tanks(accounts)
    for stretch in (each for leg in accounts.legs for each in leg.stretches):
        for line in stretch.fuel:
            users = _users(ship, line)
            for lot, fuel_kg in tanks.draw_line(stretch, line):
                for part in lot.parts if fuel_kg else ():
                    if stretch.start_ms in in_scope:
                        fuel_t[part.base] += fuel_kg * part.mass_share / 1000
                    for user in users:
                        fuels[user].add(part.base)
            for user in users:
                methods[user].add(_method(ship, line))
    declared = [ship.mrv.entered_method] if ship.mrv.entered_method else []
    return ShipReturn(
        ship,
        True,
        tuple(_warnings(accounts, scores, bool(fuel_t))),
        dict(sorted(fuel_t.items())),
        {activity: part.emitted for activity, part in scores.parts.items()},
        {e.id: sorted(fuels[e.id] or {ship.base_fuel(e.fuel)}) for e in ship.consumers},
        {name: sorted(filter(None, its)) or declared for name, its in methods.items()},
        _days(accounts),
    )


def _users(ship: ShipFile, line: FuelLine) -> list[str]:
    """The consumers of a line: one, those of a shared meter, or those that a tank can feed."""
    if line.consumer:
        return [each for each in line.consumer.split("+") if each in ship.consumers_by_id]
    usual = [each.id for each in ship.consumers if ship.fuel_name(each.fuel) == line.fuel]
    return usual or list(ship.consumers_by_id)


def _scheme_time(accounts: Accounts) -> tuple[int, int]:
    return max(accounts.period.start_ms, day_start_ms(_FIRST_DAY)), accounts.period.end_ms


def _own_time(accounts: Accounts) -> tuple[int, int]:
    (start_ms, end_ms), days = _scheme_time(accounts), company_days(accounts.ship)
    return max(start_ms, days.start_ms), min(end_ms, days.end_ms)


def _days(accounts: Accounts) -> tuple[date, date] | None:
    start_ms, end_ms = own = _own_time(accounts)
    if own == _scheme_time(accounts):
        return None
    return to_datetime(start_ms).date(), to_datetime(max(end_ms - 1, 0)).date()


def _warnings(accounts: Accounts, scores: UkEtsScores, has_fuel: bool) -> Iterator[str]:
    legs, (start_ms, end_ms) = accounts.legs, _own_time(accounts)
    if not legs:
        yield f"There are no records of {scores.year}, so there are no emissions to report."
        return
    if not has_fuel:
        known = "no fuel in scope is known" if scores.allowances_t is None else "none is in scope"
        yield f"There are no emissions to report for {scores.year}: {known}."
    if max(legs[0].start_ms - start_ms, end_ms - legs[-1].end_ms) > DAY_MS:
        covered = f"from {moment(legs[0].start_ms)} to {moment(legs[-1].end_ms)}"
        yield f"The records cover only part of the year, {covered}."
    yield from (each for each in scores.notes if not each.startswith("Emissions before 1 July"))
    yield from standings(accounts)["uk_ets"].notes
    last = legs[-1]
    is_under_way = last.kind == "voyage" and last.is_open and last.start_ms < end_ms
    if is_under_way and _country(last.from_port or "") == "GB":
        yield (
            f"The voyage from {last.from_port} has no arrival yet, and its port decides whether "
            "it counts. Export again once she has arrived."
        )
    if estimated_t := fuel_t_by("basis", fuel_lines(scores.legs)).get("estimated"):
        yield f"{estimated_t:,.3f} t of the fuel in the files is a cautious estimate across gaps."
    if claimed_t := sum(part.claimed_t for part in scores.parts.values()):
        yield (
            f"The files hold all the CO2. Enter the reduction claim of {claimed_t:,.3f} t in the "
            "service itself."
        )

"""The ship file, `ship.toml`: one module per table."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Self, cast

from pydantic import Field, model_validator

from schemas.errors import WakeledgerError, quoted, suggestion
from schemas.fields import Label, Port, Table, fault_at
from schemas.ship._gfi import GfiSettings
from schemas.ship._instruments import Link, modbus_link
from schemas.ship._ports import OwnPort
from schemas.ship.backup import BackupSettings
from schemas.ship.broker import BrokerSettings
from schemas.ship.channels import Channel
from schemas.ship.checks import ChecksSettings
from schemas.ship.cii import CiiSettings
from schemas.ship.compare import CompareSettings
from schemas.ship.consumers import Consumer
from schemas.ship.design import DesignSettings
from schemas.ship.ets import EtsSettings
from schemas.ship.fueleu import FuelEuSettings
from schemas.ship.fuels import BUILT_IN_FUELS, BaseFuel, Fuel
from schemas.ship.imports import ImportsSettings
from schemas.ship.inputs import InputsSettings
from schemas.ship.life_cycle import LifeCycleSettings
from schemas.ship.mrv import MrvSettings
from schemas.ship.particulars import Particulars
from schemas.ship.parties import Company, Verifier
from schemas.ship.reports import ReportsSettings, Schedule
from schemas.ship.scoring import Scoring
from schemas.ship.shore import ShoreSettings
from schemas.ship.uk_ets import UkEtsSettings
from schemas.ship.web import WebSettings
from schemas.toml_file import load_toml

SHIP_FILE_NAME = "ship.toml"


class ShipFile(Table):
    ship: Particulars
    consumers: tuple[Consumer, ...] = ()
    fuels: dict[Label, Fuel] = Field(default_factory=dict)
    channels: tuple[Channel, ...] = ()
    scores: Scoring = Field(default_factory=Scoring)
    company: Company = Field(default_factory=Company)
    verifier: Verifier = Field(default_factory=Verifier)
    broker: BrokerSettings = Field(default_factory=BrokerSettings)
    mrv: MrvSettings = Field(default_factory=MrvSettings)
    ets: EtsSettings = Field(default_factory=EtsSettings)
    uk_ets: UkEtsSettings = Field(default_factory=UkEtsSettings)
    fueleu: FuelEuSettings = Field(default_factory=FuelEuSettings)
    cii: CiiSettings = Field(default_factory=CiiSettings)
    gfi: GfiSettings = Field(default_factory=GfiSettings)
    design: DesignSettings = Field(default_factory=DesignSettings)
    compare: CompareSettings = Field(default_factory=CompareSettings)
    life_cycle: LifeCycleSettings = Field(default_factory=LifeCycleSettings)
    reports: ReportsSettings = Field(default_factory=ReportsSettings)
    inputs: InputsSettings = Field(default_factory=InputsSettings)
    imports: ImportsSettings = Field(default_factory=ImportsSettings)
    backup: BackupSettings = Field(default_factory=BackupSettings)
    checks: ChecksSettings = Field(default_factory=ChecksSettings)
    web: WebSettings = Field(default_factory=WebSettings)
    shore: ShoreSettings = Field(default_factory=ShoreSettings)
    schedules: tuple[Schedule, ...] | None = None
    ports: dict[Port, OwnPort] = Field(default_factory=dict)

    @cached_property
    def consumers_by_id(self) -> dict[str, Consumer]:
        return {consumer.id: consumer for consumer in self.consumers}

    @cached_property
    def _fuel_names(self) -> dict[str, str]:
        return {name.upper(): name for name in (*BUILT_IN_FUELS, *self.fuels)}

    @cached_property
    def _unstated_fuel(self) -> Fuel:
        return Fuel()

    def fuel_name(self, name: str) -> str:
        """The ship's own spelling of a fuel's name. An unknown name is a ValueError."""
        try:
            return self._fuel_names[name.strip().upper()]
        except KeyError:
            raise ValueError(
                f"unknown fuel {quoted(name)}: add a [fuels.NAME] table with its base to the ship "
                f"file, or {suggestion(name, self._fuel_names.values())}"
            ) from None

    def fuel(self, name: str) -> Fuel:
        """What the ship file says of a fuel, which may be nothing."""
        return self.fuels.get(self.fuel_name(name)) or self._unstated_fuel

    def base_fuel(self, name: str) -> BaseFuel:
        """The built-in fuel whose factors apply."""
        return self.fuel(name).base or cast(BaseFuel, name.strip().upper())

    def consumer(self, name: str) -> Consumer:
        """The consumer with that id. An unknown id is a ValueError."""
        try:
            return self.consumers_by_id[name]
        except KeyError:
            hint = suggestion(name, self.consumers_by_id)
            raise ValueError(f"no consumer {quoted(name)} in the ship file; {hint}") from None

    def consumer_name(self, consumer_id: str) -> str:
        """What people call a consumer: its `name`, or else its kind and id.

        Ids joined by `+`, as a shared meter has them, give a list of names.
        """
        if not consumer_id:
            return "Whole ship, by soundings"
        if "+" in consumer_id:
            return " + ".join(map(self.consumer_name, consumer_id.split("+")))
        if not (consumer := self.consumers_by_id.get(consumer_id)):
            return consumer_id
        return consumer.name or f"{consumer.kind.replace('_', ' ').capitalize()} ({consumer_id})"

    @model_validator(mode="after")
    def _fuels_are_known(self) -> Self:
        for name, fuel in self.fuels.items():
            if fuel.base is None and name.upper() not in BUILT_IN_FUELS:
                hint = "the built-in fuel of its grade: " + ", ".join(BUILT_IN_FUELS)
                raise fault_at(("fuels", name, "base"), f"is required; expected {hint}")
            if self.fuel_name(name) != name:
                raise fault_at(("fuels", name), "is defined twice, in different letter case")
        for table in ("consumers", "channels"):
            for index, entry in enumerate(getattr(self, table)):
                _look_up(self.fuel_name, entry.fuel, (table, index, "fuel"))
        return self

    @model_validator(mode="after")
    def _other_tables_name_what_the_ship_has(self) -> Self:
        for name in self.design.engines:
            _look_up(self.consumer, name, ("design", "engines", name))
        for path, fuel in self.design.fuel_names():
            _look_up(self.fuel_name, fuel, ("design", *path))
        for name in self.gfi.wtt_g_per_mj:
            _look_up(self.fuel_name, name, ("gfi", "wtt_g_per_mj", name))
        for set_name, factor_set in self.scores.factor_sets.items():
            for name in factor_set.fuels:
                _look_up(self.fuel_name, name, ("scores", "factor_sets", set_name, "fuels", name))
        return self

    @model_validator(mode="after")
    def _statements_go_to_their_charterer(self) -> Self:
        for index, schedule in enumerate(self.schedules or ()):
            others = [e for e in schedule.recipients if e not in self.reports.shared_recipients]
            if schedule.kind == "charter" and not schedule.charter and others:
                raise fault_at(
                    ("schedules", index, "charter"),
                    f"is required, or {quoted(others[0])} would get every charterer's statements. "
                    "For your own office, add it to shared_recipients in [reports]",
                )
        return self

    @model_validator(mode="after")
    def _consumers_are_distinct(self) -> Self:
        seen = set()
        for index, consumer in enumerate(self.consumers):
            if consumer.id in seen:
                raise fault_at(("consumers", index, "id"), f"{quoted(consumer.id)} is used twice")
            if consumer.name and consumer.name in (each.name for each in self.consumers[:index]):
                twice = f"{quoted(consumer.name)} is used twice"
                raise fault_at(("consumers", index, "name"), twice)
            seen.add(consumer.id)
        return self

    @model_validator(mode="after")
    def _channels_fit_the_ship(self) -> Self:
        mapped: dict[str, list[tuple[int, int]]] = {}
        for index, channel in enumerate(self.channels):
            start_ms, end_ms = channel.holds
            others = mapped.setdefault(channel.series, [])
            if any(start < end_ms and start_ms < end for start, end in others):
                hint = "for one time: give one table an until, and the other a from"
                raise fault_at(("channels", index), f"{channel.series} is mapped twice {hint}")
            others.append(channel.holds)
            for name in channel.consumers:
                _look_up(self.consumer, name, ("channels", index, "consumer"))
            _look_up(self.fuel_name, channel.other_fuel, ("channels", index, "other_fuel"))
            for code, fuel in (channel.grades or {}).items():
                _look_up(self.fuel_name, fuel, ("channels", index, "grades", code))
        return self

    @model_validator(mode="after")
    def _each_modbus_line_has_one_setting(self) -> Self:
        lines: dict[tuple[str, int], Link] = {}
        for index, channel in enumerate(self.channels):
            if channel.modbus and channel.until is None:
                link = modbus_link(channel.modbus)
                if lines.setdefault((link.host, link.port), link) != link:
                    hint = "they share one line, so write it the same in each"
                    raise fault_at(
                        ("channels", index, "modbus"), f"differs from an earlier channel's: {hint}"
                    )
        return self


def _look_up(find: Callable[[str], object], name: str | None, path: tuple[str | int, ...]) -> None:
    try:
        if name is not None:
            find(name)
    except ValueError as error:
        raise fault_at(path, str(error)) from None


def load_ship_file(folder: Path) -> ShipFile:
    path = folder / SHIP_FILE_NAME
    if not path.exists():
        raise WakeledgerError(
            f"no {SHIP_FILE_NAME} in {folder}: run 'wakeledger init' there, or name the ship's "
            "folder with --dir"
        )
    return load_toml(path, ShipFile)

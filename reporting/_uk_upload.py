"""The XML files that the UK ETS reporting service takes in, for one ship or a fleet.

They follow its schemas: ship details 1.5, the report's ship details 1.4, aggregated data 1.1.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

from reporting._uk_return import ShipReturn
from schemas.ship.consumers import Consumer
from schemas.ship.fuels import FUEL_RECORDS, BaseFuel
from scores.mrv.factors import DEFAULT_FACTORS, GWP_CH4, GWP_N2O, emission_factors

_MOST_SHIPS = 1000
_SHIP_TYPES = {
    "bulk_carrier": "BULK",
    "tanker": "OIL",
    "chemical_tanker": "CHEM",
    "gas_carrier": "GAS",
    "lng_carrier": "LNG",
    "container": "CONT",
    "general_cargo": "GENERAL",
    "refrigerated_cargo": "RCV",
    "combination_carrier": "COMB",
    "vehicle_carrier": "VEH",
    "ro_ro": "RORO",
    "ro_pax": "ROPAX",
    "container_ro_ro": "CONT_RORO",
    "passenger": "PAX",
    "cruise": "CRUISE",
    "offshore": "OFFSHORE",
    "other": "OTHER",
}
_ORIGINS = {"fossil": "FOSSIL", "bio": "BIOFUEL", "synthetic": "RFNBO"}
_OTHER_SPELLINGS: Mapping[BaseFuel, str] = {
    "ETHANE": "OTHER",
    "HYDROGEN": "H2",
    "AMMONIA": "NH3",
    "FAME": "BIO_DIESEL",
    "E_HYDROGEN": "E_H2",
    "E_AMMONIA": "E_NH3",
}
_SOURCES = {  # the type and the class
    "main_engine": ("MAIN_ENGINE", "ICE"),
    "auxiliary_engine": ("AUX_ENGINE", "ICE"),
    "boiler": ("BOILER", "BOILERS"),
    "gas_turbine": ("GAS_TURBINE", "GAS_TURBINE"),
    "inert_gas_generator": ("INERT_GAS_GENERATOR", "INERT_GAS_GENERATOR"),
    "fuel_cell": ("FUEL_CELLS", "FUEL_CELLS"),
    "incinerator": ("WASTE_INCINERATOR", "WASTE_INCINERATORS"),
    "other": ("OTHER", "ICE"),
}
_GAS_ENGINES = {
    "otto_medium": "LNG_OTTO_DFMS",
    "otto_slow": "LNG_OTTO_DFSS",
    "diesel_slow": "LNG_DIESEL_DFSS",
    "lbsi": "LNG_LBSI",
}
_METHODS = {"A": "BDN", "B": "BUNKER_TANK", "C": "FLOW_METERS"}
_DENSITIES = {"supplier": "FUEL_SUPPLIER", "laboratory": "LABORATORY_TEST", "none": "NA"}
_ACTIVITIES = {
    "in_port": "etsEmissionsWithinUkPort",
    "domestic": "etsEmissionsBetweenUkPort",
    "irish_sea": "etsEmissionsBetweenUkAndNiPort",
}


class Upload(NamedTuple):
    files: dict[str, bytes]
    unwritten: list[str]
    """The names of the files for which no ship has all that is needed."""
    warnings: list[str]


class _File(NamedTuple):
    name: str
    root: str
    entry: Callable[[ShipReturn], Element]
    lacks: Callable[[ShipReturn], list[str]]
    needs_emissions: bool = True


def upload_files(returns: Sequence[ShipReturn], year: int) -> Upload:
    """A ship that lacks something is left out of the files that need it, with a warning."""
    upload = Upload({}, [], [f"{e.title}: {words}" for e in returns for words in e.warnings])
    for file in _FILES:
        name, entries = f"uk-ets-{year}-{file.name}", []
        for each in returns:
            if not each.applies or (file.needs_emissions and not each.fuel_t):
                continue
            if lacks := file.lacks(each):
                words = f"left out of {name}.xml, since the ship file lacks {'; '.join(lacks)}."
                upload.warnings.append(f"{each.title}: {words}")
            else:
                entries.append(file.entry(each))
        if not entries:
            upload.unwritten.append(f"{name}.xml")
        for number, first in enumerate(range(0, len(entries), _MOST_SHIPS), 1):
            root = _node(file.root, *entries[first : first + _MOST_SHIPS])
            indent(root)
            content = tostring(root, "UTF-8", xml_declaration=True) + b"\n"
            upload.files[f"{name}-{number}.xml" if number > 1 else f"{name}.xml"] = content
    return upload


def _node(tag: str, *children: Element) -> Element:
    node = Element(tag)
    node.extend(children)
    return node


def _leaves(**values: str | bool | None) -> Iterator[Element]:
    """An element for each value that is given. XML cannot hold every character."""
    for tag, value in values.items():
        if value is not None:
            leaf, text = Element(tag), str(value).lower() if isinstance(value, bool) else value
            leaf.text = "".join(each if each.isprintable() else " " for each in text)
            yield leaf


def _decimal(value: float, places: int) -> str:
    return f"{max(value, 0.0):.{places}f}".rstrip("0").rstrip(".")


def _emissions(its: ShipReturn) -> Element:
    """Northern Ireland's voyages stand in full: the service takes off their half, and any claim."""
    fuels = (
        _node("emissions", *_fuel_codes(fuel), *_leaves(amount=_decimal(mass_t, 5)))
        for fuel, mass_t in its.fuel_t.items()
    )
    groups = (
        _node(
            tag,
            *_leaves(
                tco2Total=_decimal(its.emitted[activity].co2_t, 7),
                tch4eqTotal=_decimal(GWP_CH4 * its.emitted[activity].ch4_t, 7),
                tn2oeqTotal=_decimal(GWP_N2O * its.emitted[activity].n2o_t, 7),
            ),
        )
        for activity, tag in _ACTIVITIES.items()
    )
    node = _node("shipEmissions", _node("annualEmission", *fuels, *groups))
    node.set("shipImoNumber", its.ship.ship.imo)
    return node


def _in_the_report(its: ShipReturn) -> Element:
    first, last = map(str, its.days) if its.days else (None, None)
    is_exempt = its.ship.uk_ets.scheduled_voyages is not None
    return _node(
        "emissionReport",
        *_particulars(its),
        *_leaves(allYear=its.days is None, partialPeriodFromDate=first, partialPeriodToDate=last),
        _company(its),
        *_monitoring(its),
        _node("additionalInformation", *_leaves(exemptionPerVoyageMonitoring=is_exempt)),
    )


def _in_the_plan(its: ShipReturn) -> Element:
    settings = its.ship.uk_ets
    voyages, technology = settings.scheduled_voyages, settings.capture_technology
    densities = {
        "methodDensityBunkerCode": _DENSITIES.get(
            str(settings.bunker_density), "ON_BOARD_MEASUREMENT_SYSTEMS"
        ),
        "methodDensityTankCode": _DENSITIES.get(str(settings.tank_density), "MEASUREMENT_SYSTEMS"),
    }
    equipment = (
        _node(
            "measuringEquipmentEntry",
            *_leaves(name=each.name, technicalDescription=each.description or None),
            *_names("appliedToCode", its, each.consumers or its.ship.consumers_by_id),
        )
        for each in settings.equipment
    )
    return _node(
        "shipParticulars",
        *_particulars(its),
        _node(
            "conditionsOfExemption",
            *_leaves(useOfDerogationCode="YES" if voyages else "NO"),
            *_leaves(minimumNumberOfVoyages=str(voyages) if voyages else None),
        ),
        _node(
            "ccsCcu",
            *_leaves(captureAndStorageApplied="YES" if technology else "NO", technology=technology),
            *_names("emissionSourceName", its, its.ship.consumers_by_id if technology else ()),
        ),
        _company(its),
        _node("monitoringPlan", *_monitoring(its, **densities)),
        _node("measuringEquipment", *equipment),
    )


def _names(tag: str, its: ShipReturn, consumers: Iterable[str]) -> Iterator[Element]:
    for each in consumers:
        yield from _leaves(**{tag: its.ship.consumer_name(each)})


def _particulars(its: ShipReturn) -> Iterator[Element]:
    ship = its.ship.ship
    return _leaves(
        shipImoNumber=ship.imo,
        name=ship.name,
        shipType=_SHIP_TYPES[ship.type],
        grossTonnage=str(round(ship.gross_tonnage)),
        flag=its.ship.uk_ets.flag,
        iceClassPolarCode=(ship.ice_class or "NA").upper().replace(" ", "_"),
    )


def _company(its: ShipReturn) -> Element:
    return _node("company", *_leaves(nature=str(its.ship.uk_ets.responsible).upper()))


def _monitoring(its: ShipReturn, **densities: str) -> Iterator[Element]:
    fuels = sorted({*its.fuel_t, *(fuel for each in its.fuels.values() for fuel in each)})
    entries = (
        _node("fuelTypeEntry", *_fuel_codes(fuel), *_leaves(**densities), *_factors(fuel))
        for fuel in fuels
    )
    yield _node("fuelTypes", *entries)
    yield _node("emissionSources", *(_source(its, each) for each in its.ship.consumers))
    methods = _node("monitoringMethods")
    for method in sorted({method for each in its.methods.values() for method in each}):
        own_pct = its.ship.mrv.uncertainty_pct.get(method)
        leaves = _leaves(
            monitoringMethodCode=_METHODS[method],
            levelOfUncertaintyTypeCode="DEFAULT" if own_pct is None else "SHIP_SPECIFIC",
            shipSpecificUncertainty=None if own_pct is None else _decimal(max(own_pct, 0.01), 2),
        )
        methods.append(_node("monitoringMethodEntry", *leaves))
    yield methods


def _other_name(fuel: BaseFuel) -> str | None:
    return fuel.capitalize() if _OTHER_SPELLINGS.get(fuel) == "OTHER" else None


def _fuel_codes(fuel: BaseFuel) -> Iterator[Element]:
    return _leaves(
        otherFuelType=_other_name(fuel),
        fuelOriginCode=_ORIGINS[FUEL_RECORDS[fuel].origin],
        fuelTypeCode=_OTHER_SPELLINGS.get(fuel, fuel),
    )


def _factors(fuel: BaseFuel) -> Iterator[Element]:
    source = "DEFINED_BY_USER" if _other_name(fuel) else "DEFAULT"
    for gas, factor in zip(("CO2", "CH4", "N2O"), DEFAULT_FACTORS[fuel][:3], strict=True):
        leaves = _leaves(factorReferenceCode=source, ghgCode=gas, ttwEF=_decimal(factor, 7))
        yield _node("emissionFactors", *leaves)


def _source(its: ShipReturn, consumer: Consumer) -> Element:
    kind, grade = _SOURCES[consumer.kind]
    node = _node(
        "emissionSourceEntry",
        *_leaves(
            name=its.ship.consumer_name(consumer.id),
            emissionSourceTypeCode=kind,
            emissionSourceClassCode=_GAS_ENGINES.get(consumer.gas_engine or "", grade),
        ),
    )
    for method in its.methods[consumer.id]:
        node.extend(_leaves(monitoringMethodCode=_METHODS[method]))
    for fuel in its.fuels[consumer.id]:
        slip_pct = emission_factors(its.ship, consumer.id, fuel).slip_pct
        leaves = _leaves(
            fuelTypeCode=_OTHER_SPELLINGS.get(fuel, fuel),
            otherFuelType=_other_name(fuel),
            slipPercentage=_decimal(slip_pct / 100, 5) if slip_pct else None,  # from 0 to 1
        )
        node.append(_node("fuelTypeCodes", *leaves))
    return node


_FILES = (
    _File("emissions", "emissions", _emissions, lambda _: []),
    _File("report-ships", "emissionReportsList", _in_the_report, ShipReturn.report_lacks),
    _File("plan-ships", "shipParticularsList", _in_the_plan, ShipReturn.plan_lacks, False),
)

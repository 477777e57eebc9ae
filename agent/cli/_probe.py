"""`probe`: one Modbus address, in every type and order."""

from typing import Annotated, Literal

import typer

from agent.cli.context import JsonOption, print_json
from schemas.errors import WakeledgerError, quoted

commands = typer.Typer()


@commands.command()
def probe(
    url: Annotated[
        str,
        typer.Argument(
            metavar="URL", help="tcp://HOST:PORT, rtu+tcp://HOST:PORT or rtu:///dev/PORT"
        ),
    ],
    address: Annotated[
        str, typer.Argument(metavar="ADDRESS", help="As sent, from 0: 3000, or 0x4000 in hex.")
    ],
    device: Annotated[int, typer.Option(min=0, max=255, metavar="N", help="Its unit id.")] = 1,
    register: Annotated[str, typer.Option(metavar="holding|input")] = "holding",
    as_json: JsonOption = False,
) -> None:
    """Read one Modbus address in every type and order, to compare with the meter's display."""
    from agent.intake._instruments.probing import readings, registers_at
    from schemas.ship._instruments import modbus_link

    try:
        link = modbus_link(url)
    except ValueError as error:
        raise WakeledgerError(f"URL: {error}") from None
    if register not in ("holding", "input"):
        raise WakeledgerError(f"--register: expected holding or input, found {quoted(register)}")
    if device == 0 and link.scheme != "tcp":
        raise WakeledgerError("--device may not be 0 on a serial line, where none answers it")
    kind: Literal["holding", "input"] = "input" if register == "input" else "holding"
    registers = registers_at(link, device, kind, _address(address))
    values = readings(registers)
    if as_json:
        print_json({"registers": registers, "values": values})
        return
    print("Registers: " + " ".join(f"{each:04X}" for each in registers))
    print(f"{'type':8}" + "".join(f"{order:>18}" for order in values["int16"]))
    for name, by_order in values.items():
        print(f"{name:8}" + "".join(f"{_shown(name, each):>18}" for each in by_order.values()))
    print("Give the channel the type and order under which you see the meter's display.")


def _address(text: str) -> int:
    try:
        address = int(text, 16 if text.lower().startswith("0x") else 10)
    except ValueError:
        address = -1
    if not 0 <= address <= 0xFFFF:
        raise WakeledgerError(
            f"ADDRESS: expected 0 to 65535, or 0x0 to 0xFFFF, found {quoted(text)}"
        )
    return address


def _shown(value_type: str, value: float | None) -> str:
    if value is None:
        return "not a number"
    if isinstance(value, int) and abs(value) < 10**15:
        return str(value)
    return f"{value:.7g}" if value_type == "float32" else f"{value:.10g}"

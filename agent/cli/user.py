"""`user`: who may sign in to the page."""

import sys
from typing import Annotated

import typer

from agent.cli.context import err, folder
from agent.serving._user_file import Role, read_users
from schemas.errors import WakeledgerError

commands = typer.Typer()
_user = typer.Typer(
    no_args_is_help=True, help="Say who may sign in to the page, and in which role."
)
commands.add_typer(_user, name="user")

_Name = Annotated[str, typer.Argument(metavar="NAME", help="It stands in each of their entries.")]
_ROLES = "A viewer reads, the crew also makes entries, and an admin also sets the ship up."


@_user.command("set")
def set_user(
    context: typer.Context,
    name: _Name,
    role: Annotated[
        Role | None,
        typer.Option(help=f"{_ROLES} By default the first user is an admin and the rest are crew."),
    ] = None,
) -> None:
    """Add a user or change a password. It is asked for, or read from a pipe."""
    from agent.serving.users import set_password

    if not folder(context).is_dir():
        raise WakeledgerError(f"there is no folder {folder(context)}")
    if sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n").removeprefix("\ufeff")
    set_password(folder(context), name, password, role)
    role = read_users(folder(context))[name].role
    err.print(f"{name} can sign in as {role}. The page now asks everyone to sign in.")


@_user.command("role")
def set_role(
    context: typer.Context, name: _Name, role: Annotated[Role, typer.Argument(help=_ROLES)]
) -> None:
    """Change a user's role, with effect at once."""
    from agent.serving.users import _set_role

    _set_role(folder(context), name, role)


@_user.command()
def remove(context: typer.Context, name: _Name) -> None:
    """Remove a user, who is signed out at once. Their entries stay."""
    from agent.serving.users import remove_user

    remove_user(folder(context), name)


@_user.command("list")
def list_users(
    context: typer.Context,
    roles: Annotated[bool, typer.Option("--roles", help="Print roles into a pipe too.")] = False,
) -> None:
    """Print the users' names, and on a terminal their roles."""
    for name, user in sorted(read_users(folder(context)).items()):
        print(f"{name}: {user.role}" if roles or sys.stdout.isatty() else name)

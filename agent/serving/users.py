"""Adding, changing and removing those who may sign in."""

import re
from pathlib import Path

from agent.serving._user_file import FILE_NAME, Role, User, as_stored, read_users
from agent.system.files import replacing
from schemas.errors import WakeledgerError, quoted

_METHOD = "pbkdf2:sha256:600000"  # scrypt would take 32 MB of the agent's memory for each try
_NAME = re.compile(r"[^\s:]([^:]{0,58}[^\s:])?")
_SHORTEST_PASSWORD = 8


def password_hashes(folder: Path) -> dict[str, str]:
    """The password hashes by user name."""
    return {name: each.password_hash for name, each in read_users(folder).items()}


def set_password(folder: Path, name: str, password: str, role: Role | None = None) -> None:
    """Add a user or change a password. With no role given, the user's own stays.

    The first user is an admin by default, and a later one is crew.
    """
    from werkzeug.security import generate_password_hash

    if not (_NAME.fullmatch(name) and name.isprintable()):
        raise WakeledgerError(f"user {quoted(name)}: expected up to 60 characters, and no colon")
    if len(password) < _SHORTEST_PASSWORD:
        raise WakeledgerError(f"the password needs at least {_SHORTEST_PASSWORD} characters")
    password_hash, users = generate_password_hash(password, _METHOD), read_users(folder)
    if role is None and name in users:
        role = users[name].role
    _save(folder, users | {name: User(password_hash, role or ("crew" if users else "admin"))})


def _set_role(folder: Path, name: str, role: Role) -> None:
    users = _users_with(folder, name)
    _save(folder, users | {name: users[name]._replace(role=role)})


def remove_user(folder: Path, name: str) -> None:
    users = _users_with(folder, name)
    del users[name]
    _save(folder, users)


def write_secret(path: Path, content: bytes) -> None:
    """Write a file that only the owner and the group (the administrator) can read."""
    with replacing(path) as file:
        Path(file.name).chmod(0o640)
        file.write(content)


def _users_with(folder: Path, name: str) -> dict[str, User]:
    users = read_users(folder)
    if name not in users:
        raise WakeledgerError(f"no user {quoted(name)}; 'wakeledger user list' names them")
    return users


def _save(folder: Path, users: dict[str, User]) -> None:
    write_secret(folder / FILE_NAME, as_stored(users))

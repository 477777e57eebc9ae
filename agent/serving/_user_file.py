"""The file `users.json`: each user's password hash and role."""

import json
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from schemas.errors import WakeledgerError

Role = Literal["viewer", "crew", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do all that those before it may."""

FILE_NAME = "users.json"


class User(NamedTuple):
    password_hash: str
    role: Role


def read_users(folder: Path) -> dict[str, User]:
    """The users by name. An unreadable file is an error, not "no users"."""
    path = folder / FILE_NAME
    try:
        return {name: _user(each) for name, each in json.loads(path.read_bytes()).items()}
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise WakeledgerError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, AttributeError):
        raise WakeledgerError(
            f"{path} is damaged: delete it and run 'wakeledger user set NAME'"
        ) from None


def as_stored(users: dict[str, User]) -> bytes:
    """The file's content. An admin is a bare hash, as every user of release 0.1.0 is."""
    stored = {
        name: each.password_hash if each.role == "admin" else each._asdict()
        for name, each in users.items()
    }
    return json.dumps(stored, indent=2).encode() + b"\n"


def _user(stored: object) -> User:
    match stored:
        case str():
            return User(stored, "admin")
        case {"password_hash": str(password_hash), "role": role} if role in ROLES:
            return User(password_hash, role)
    raise ValueError("not a user")

"""A charterer's statement or, with no charter named, the owner's summary of all shares."""

from reporting.model import Document
from reporting.parts._charter_shares import owners_summary
from reporting.parts._charter_statement import statement_document
from schemas.records import Accounts
from scores._charters.statement import CharterAccounts


def build(accounts: Accounts) -> Document:
    if isinstance(accounts, CharterAccounts) and accounts.statement:
        return statement_document(accounts, accounts.statement)
    return owners_summary(accounts)

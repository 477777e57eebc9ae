"""The `[web]` table: the ship's page."""

from pydantic import Field

from schemas.fields import Label, Table, Text


class WebSettings(Table):
    address: Label | None = Field(
        default=None, description="HOST:PORT, or off. By default 127.0.0.1:8080"
    )
    hosts: tuple[Label, ...] = Field(
        default=(), description="Other names under which browsers reach the page"
    )
    cert_file: Text | None = Field(
        default=None, description="The page's certificate, as PEM. With it the page uses TLS"
    )
    key_file: Text | None = Field(default=None, description="Its key, unless cert_file holds it")

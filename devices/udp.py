"""UDP addresses, for OSC."""

import socket
from typing import Annotated, Any

from pydantic import AfterValidator

from ..graph.errors import ParamError


def _checked(address: str) -> str:
    if address and (address[0] != "/" or set(address) & set(" #\0") or not address.isascii()):
        raise ValueError(f"'{address[:60]}' is not an OSC address such as /beat")
    return address


OscAddress = Annotated[str, AfterValidator(_checked)]


def resolve(host: str, port: int) -> tuple[socket.socket, Any]:
    """A socket and the address to use with it. IPv4 comes first: much OSC gear has nothing else."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except (OSError, ValueError) as error:
        raise ParamError("host", f"cannot find the host '{host[:80]}'") from error
    family, kind, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return socket.socket(family, kind), address

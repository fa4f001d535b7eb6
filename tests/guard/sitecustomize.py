"""Refuses every connection that leaves this machine. Each Python process that the tests start loads it."""

import sys

LOOPBACK = ("127.0.0.1", "::1", "localhost", "", None)


def refuse_other_addresses(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if host not in LOOPBACK:
        raise PermissionError(f"the tests may only connect to 127.0.0.1, not to {host}")


sys.addaudithook(refuse_other_addresses)

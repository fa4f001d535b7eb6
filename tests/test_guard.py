import sys

import pytest

from tests.guard.sitecustomize import refuse_other_addresses
from tests.helpers import command


def test_only_loopback_is_allowed():
    """The hook is called by hand, so that nothing is sent even if it were broken."""
    refuse_other_addresses("socket.connect", (None, ("127.0.0.1", 80)))
    for event, arguments in (
        ("socket.connect", (None, ("elsewhere.invalid", 443))),
        ("socket.getaddrinfo", ("elsewhere.invalid", 443)),
    ):
        with pytest.raises(PermissionError):
            refuse_other_addresses(event, arguments)


def test_subprocesses_load_the_guard():
    assert "refuse_other" in command(
        sys.executable, "-c", "import sys; print(dir(sys.modules['sitecustomize']))"
    )

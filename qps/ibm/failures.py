"""Turns whatever goes wrong in IBM's client into one error that gives the service's own reason."""

import json
import logging
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from urllib.parse import quote_plus

from qiskit_ibm_runtime import QiskitRuntimeService
from qiskit_ibm_runtime.accounts import AccountNotFoundError

from qps.errors import QpsError, shorten
from qps.ibm.ledger_events import Cause
from qps.ibm.transport import ExpectedJob, FailedRequest, Traffic, supervised

AGAIN = "Nothing is lost: run the same command again later."
LONGEST_REASON = 400
UNSAFE_CLIENT = (
    "qps cannot rule out a double payment with this version of qiskit-ibm-runtime: {why}. Install a "
    "version that qps allows; `pip check` names it."
)

# The access token that the login hands out is a JWT, and is as good as the API key for an hour.
_ACCESS_TOKEN = re.compile(r"eyJ[\w-]+\.[\w-]+\.[\w-]*")


class ServiceError(QpsError):
    """A call to the service failed. After `may_have_made_job`, only the service's listing can tell."""

    def __init__(self, message: str, cause: Cause, *, may_have_made_job: bool = False) -> None:
        super().__init__(message)
        self.cause, self.may_have_made_job = cause, may_have_made_job


def without_tokens(text: str) -> str:
    """Return the text as one short line without API keys. A server's message may quote the request."""
    keys = [os.environ.get("QISKIT_IBM_TOKEN")]
    with suppress(Exception):
        keys += [account.get("token") for account in QiskitRuntimeService.saved_accounts().values()]
    for key in filter(None, keys):
        text = text.replace(key, "[token]").replace(quote_plus(key), "[token]")
    return shorten(" ".join(_ACCESS_TOKEN.sub("[token]", text).split()), LONGEST_REASON)


def _stated_reason(body: str) -> str:
    """Return the messages and solutions in an error's JSON, or else the body as it is."""
    with suppress(ValueError, TypeError, AttributeError):
        answer = json.loads(body)
        errors = answer.get("errors") or [answer.get("error") or answer]
        stated = [error.get(key) for error in errors for key in ("message", "errorMessage", "solution")]
        if any(stated) or not answer:
            return " ".join(filter(None, stated))
    return body


def _cause(failure: FailedRequest) -> Cause:
    """Return the kind of a failure, which decides whether the request is worth repeating."""
    if failure.is_outage:
        return Cause.OUTAGE
    # The login answers a wrong key with 400.
    if failure.status == 401 or failure.path.endswith("/identity/token"):
        return Cause.ACCOUNT
    return Cause.MISSING if failure.status in (404, 410) else Cause.REFUSED


def _message(failure: FailedRequest) -> str:
    """Return what to tell the user about a failed request."""
    reason = without_tokens(_stated_reason(failure.text)).rstrip(".")
    answer = ": ".join(filter(None, [f"HTTP {failure.status}" if failure.status else "", reason]))
    match _cause(failure):
        case Cause.OUTAGE:
            pause = f" It asks for a pause of {failure.retry_after:.0f} s." if failure.retry_after else ""
            return f"IBM's service is unreachable, busy or silent ({answer}).{pause} {AGAIN}"
        case Cause.ACCOUNT:
            return f"IBM refused the account's API token ({answer}). Check it and the instance."
        case Cause.MISSING:
            return f"IBM does not know what was asked for ({answer})."
        case _:
            return f"IBM refused the request ({answer})."


def refuse_outages(failures: Iterable[FailedRequest]) -> None:
    """Raise for the first outage, which the client passed over as if the answer had been empty."""
    for failure in failures:
        if failure.is_outage:
            raise ServiceError(_message(failure), Cause.OUTAGE)


def _explanation(error: Exception, traffic: Traffic) -> tuple[str, Cause]:
    """Return the message and the cause for an error that the client raised after this traffic."""
    if traffic.blocked:
        return UNSAFE_CLIENT.format(why=traffic.blocked), Cause.CLIENT
    if isinstance(error, AccountNotFoundError):
        message = (
            "No IBM Quantum account was found. Save one with QiskitRuntimeService.save_account, "
            "or set QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE."
        )
        return message, Cause.ACCOUNT
    if traffic.last_failure:
        return _message(traffic.last_failure), _cause(traffic.last_failure)
    return f"IBM's client failed: {without_tokens(str(error) or repr(error))}", Cause.CLIENT


@contextmanager
def explained(job: ExpectedJob | None = None) -> Iterator[Traffic]:
    """Supervise a call to the client (transport.py), and turn any error of it into a `ServiceError`.

    The client's logs and warnings are silenced, as they may quote the API key.
    """
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with supervised(job) as traffic, warnings.catch_warnings(action="ignore"):
            yield traffic
    except QpsError:
        raise
    except Exception as error:
        message, cause = _explanation(error, traffic)
        raise ServiceError(message, cause, may_have_made_job=traffic.may_have_made_job) from None
    finally:
        logging.disable(before)

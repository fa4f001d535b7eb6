"""The rules for every HTTP request that IBM's client makes for us.

Left alone, the client waits for an answer for ever, posts a job again after a 502 although the first
post may have made one, and hides the status and the text of many refusals. It has no option for any
of this, so its requests are met where they leave the `requests` library.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlparse

from requests import PreparedRequest, RequestException, Response
from requests.adapters import HTTPAdapter
from urllib3.exceptions import InvalidHeader
from urllib3.util.retry import Retry

from qps.ibm import clock

CONNECT_SECONDS = 10.0
READ_SECONDS = 60.0
# For sending a job's circuits, and again for the answer to them.
UPLOAD_SECONDS = 900.0
# The client pages through a listing until it has as many jobs as the service counts, which may be never.
MAX_REQUESTS = 300
# A longer `Retry-After` ends the request, since waiting for it could hold the ledger's lock for hours.
LONGEST_RETRY_AFTER_SECONDS = 300.0

_REQUEST_TIMEOUT = 408
_TOO_MANY_REQUESTS = 429
# The login posts these, and may renew itself in the middle of a submission.
_LOGIN_PATHS = ("/identity/token", "/resources/search")
# A connection that could not be opened has sent nothing, so it is safe to try again for any request.
_CONNECTION_RETRIES = Retry(
    total=3, read=False, other=0, backoff_factor=1, raise_on_status=False, respect_retry_after_header=False
)


@dataclass(frozen=True)
class _RetryRule:
    """The statuses after which a request is made again, and the seconds before each further try."""

    statuses: tuple[int, ...]
    pauses: tuple[float, ...]


# 520 to 524 come from the proxy in front of IBM's servers.
_RETRY_READS = _RetryRule((_TOO_MANY_REQUESTS, 500, 502, 503, 504, 520, 521, 522, 524), (0, 2, 4))
# A job is posted again only after an answer which proves that none was made. IBM counts posts by the minute.
_RETRY_SUBMISSIONS = _RetryRule((_TOO_MANY_REQUESTS,), (10, 20, 35))


@dataclass(frozen=True)
class FailedRequest:
    """A request that failed. Without a `status` there was no answer, and `text` says why."""

    path: str
    status: int | None
    text: str
    # The seconds for which the service asked not to be called again.
    retry_after: float | None = None

    @property
    def is_refusal(self) -> bool:
        """Whether the service answered that it did not carry out the request."""
        return self.status is not None and 400 <= self.status < 500

    @property
    def is_outage(self) -> bool:
        """Whether it says nothing about what was asked for, so that the same request may work later."""
        return not self.is_refusal or self.status in (_REQUEST_TIMEOUT, _TOO_MANY_REQUESTS)


@dataclass(frozen=True)
class ExpectedJob:
    """What the request for a job must carry: the tag by which it can be found again, and its limit."""

    tag: str
    limit_seconds: int | None

    def is_carried_by(self, request: PreparedRequest) -> bool:
        """Return whether the request's body has both where IBM's API expects them."""
        with suppress(ValueError, TypeError, KeyError):
            body = json.loads(request.body or "")
            return self.tag in body["tags"] and body["cost"] == self.limit_seconds
        return False


@dataclass
class Traffic:
    """What happened on the wire during one call to the client."""

    requests: int = 0
    failures: list[FailedRequest] = field(default_factory=list)
    # True from the moment that a job is posted, unless the service then refuses it.
    may_have_made_job: bool = False
    # Why the post of a job was kept from leaving, if it was.
    blocked: str = ""

    @property
    def last_failure(self) -> FailedRequest | None:
        return self.failures[-1] if self.failures else None


def _retry_after(response: Response) -> float | None:
    """Return the seconds of the answer's `Retry-After`, which may be a number or a date."""
    with suppress(KeyError, InvalidHeader):
        return float(Retry().parse_retry_after(response.headers["Retry-After"]))
    return None


def _send_with_retries(send_once: Callable[[], Response], rule: _RetryRule) -> Response:
    """Return the first answer that the rule does not repeat, or else the last one."""
    response = send_once()
    for usual_pause in rule.pauses:
        pause = max(_retry_after(response) or 0, usual_pause)
        if response.status_code not in rule.statuses or pause > LONGEST_RETRY_AFTER_SECONDS:
            break
        response.close()
        clock.wait(pause)
        response = send_once()
    return response


@contextmanager
def supervised(job: ExpectedJob | None = None) -> Iterator[Traffic]:
    """Give all requests within the `with` block timeouts and safe retries, and record their failures.

    Pass `job` if the block submits a job. The post is then let through only once, and only if it carries that
    job's tag and limit.
    """
    traffic, plain_send = Traffic(), HTTPAdapter.send

    def send(adapter: HTTPAdapter, request: PreparedRequest, **options: Any) -> Response:
        """Send one request in place of `HTTPAdapter.send`, and record the outcome in `traffic`."""
        path = urlparse(request.url or "").path
        is_submission = job is not None and request.method == "POST" and not path.endswith(_LOGIN_PATHS)
        if job and is_submission:
            if traffic.may_have_made_job:
                traffic.blocked = "it tried to post a job a second time"
            elif not job.is_carried_by(request):
                traffic.blocked = "it tried to post a job without its tag or its limit"
            if traffic.blocked:
                raise RuntimeError(traffic.blocked)
            traffic.may_have_made_job = True
        adapter.max_retries = _CONNECTION_RETRIES
        options["timeout"] = UPLOAD_SECONDS if is_submission else (CONNECT_SECONDS, READ_SECONDS)
        traffic.requests += 1
        try:
            if traffic.requests > MAX_REQUESTS:
                raise RequestException("the service's list has no end")
            rule = _RETRY_SUBMISSIONS if is_submission else _RETRY_READS
            response = _send_with_retries(lambda: plain_send(adapter, request, **options), rule)
            # The body is read here, so that an answer which breaks off is recorded too.
            body = response.content
        except RequestException as error:
            traffic.failures.append(FailedRequest(path, None, str(error)))
            raise
        if not response.ok:
            text = body.decode(errors="replace")
            traffic.failures.append(FailedRequest(path, response.status_code, text, _retry_after(response)))
            if is_submission and traffic.failures[-1].is_refusal:
                traffic.may_have_made_job = False
        return response

    HTTPAdapter.send = send  # type: ignore[assignment, method-assign]
    try:
        yield traffic
    finally:
        HTTPAdapter.send = plain_send  # type: ignore[method-assign]

"""The rules for every HTTP request that IBM's client makes for us.

Left alone, the client waits for an answer for ever, posts a job again after a 502 although the first
post may have made one, and hides the status and the text of many refusals. It has no option for any
of this, so its requests are met where they leave the `requests` library.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlparse

from requests import PreparedRequest, RequestException, Response
from requests.adapters import HTTPAdapter
from urllib3.util.retry import Retry

CONNECT_SECONDS = 10.0
READ_SECONDS = 60.0
# For sending a job's circuits, and again for the answer to them.
UPLOAD_SECONDS = 900.0
# The client pages through a listing until it has as many jobs as the service counts, which may be never.
MAX_REQUESTS = 300

_REQUEST_TIMEOUT = 408
_TOO_MANY_REQUESTS = 429


def _retries(*statuses: int) -> Retry:
    """A few quick repeats. A `Retry-After` is not obeyed, since it could hold the lock for hours."""
    return Retry(
        total=3,
        read=False,
        other=0,
        backoff_factor=1,
        status_forcelist=statuses,
        allowed_methods=None,
        raise_on_status=False,
        respect_retry_after_header=False,
    )


_HARMLESS_RETRIES = _retries(_TOO_MANY_REQUESTS, 500, 502, 503, 504)
# A job is posted again only after an answer which proves that none was made.
_SUBMISSION_RETRIES = _retries(_TOO_MANY_REQUESTS)


@dataclass(frozen=True)
class FailedRequest:
    """A request that failed. Without a `status` there was no answer, and `text` says why."""

    path: str
    status: int | None
    text: str

    @property
    def is_refusal(self) -> bool:
        return self.status is not None and 400 <= self.status < 500

    @property
    def is_outage(self) -> bool:
        """Whether it says nothing about what was asked for, so that the same request may work later."""
        return not self.is_refusal or self.status in (_REQUEST_TIMEOUT, _TOO_MANY_REQUESTS)


@dataclass
class Traffic:
    """What happened on the wire during one call to the client."""

    requests: int = 0
    mishaps: list[FailedRequest] = field(default_factory=list)
    # True from the moment that a job is posted, unless the service then refuses it.
    may_have_made_job: bool = False

    @property
    def last_mishap(self) -> FailedRequest | None:
        return self.mishaps[-1] if self.mishaps else None


@contextmanager
def supervised() -> Iterator[Traffic]:
    """Within the block, requests have timeouts and safe retries, and their failures are recorded."""
    traffic, plain_send = Traffic(), HTTPAdapter.send

    def send(adapter: HTTPAdapter, request: PreparedRequest, **options: Any) -> Response:
        path = urlparse(request.url or "").path
        is_submission = request.method == "POST" and path.endswith("/jobs")
        adapter.max_retries = _SUBMISSION_RETRIES if is_submission else _HARMLESS_RETRIES
        options["timeout"] = UPLOAD_SECONDS if is_submission else (CONNECT_SECONDS, READ_SECONDS)
        traffic.requests += 1
        traffic.may_have_made_job |= is_submission
        try:
            if traffic.requests > MAX_REQUESTS:
                raise RequestException("the service's list has no end")
            response = plain_send(adapter, request, **options)
            # Read here, so that an answer which breaks off is recorded too.
            body = response.content
        except RequestException as error:
            traffic.mishaps.append(FailedRequest(path, None, str(error)))
            raise
        if not response.ok:
            traffic.mishaps.append(FailedRequest(path, response.status_code, body.decode(errors="replace")))
            if is_submission and traffic.mishaps[-1].is_refusal:
                traffic.may_have_made_job = False
        return response

    HTTPAdapter.send = send  # type: ignore[assignment, method-assign]
    try:
        yield traffic
    finally:
        HTTPAdapter.send = plain_send  # type: ignore[method-assign]

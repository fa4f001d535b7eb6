"""`ibm_*`: the calls to IBM's service. Every failure becomes a message that says what to do."""

import logging
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

from ibm_cloud_sdk_core import ApiException
from qiskit import QuantumCircuit
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import QiskitRuntimeService, RuntimeJobV2, Sampler
from qiskit_ibm_runtime.accounts import AccountNotFoundError
from qiskit_ibm_runtime.exceptions import IBMNotAuthorizedError, RuntimeInvalidStateError
from qiskit_ibm_runtime.utils.backend_converter import convert_to_target

from qps.backends.calibration import calibration_time, describe
from qps.backends.device import REGISTER, Device, check
from qps.errors import QpsError, shorten

FINAL = ("DONE", "ERROR", "CANCELLED")
_AGAIN = "Nothing is lost: run the same command again later."


def without_tokens(text: str) -> str:
    """A server's message may quote the request, and the client may put the API key into one."""
    tokens = [os.environ.get("QISKIT_IBM_TOKEN")]
    with suppress(Exception):
        tokens += [account.get("token") for account in QiskitRuntimeService.saved_accounts().values()]
    for token in filter(None, tokens):
        text = text.replace(token, "[token]")
    return shorten(" ".join(text.split()), 300)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _explanation(error: Exception) -> str:
    causes = list(_causes(error))
    if isinstance(error, AccountNotFoundError):
        return (
            "No IBM Quantum account was found. Save one with QiskitRuntimeService.save_account, "
            "or set QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE."
        )
    # The login answers a wrong key with 400.
    refused = any(
        isinstance(cause, ApiException) and cause.status_code in (400, 401, 403) for cause in causes
    )
    if refused or any(isinstance(cause, IBMNotAuthorizedError) for cause in causes):
        return (
            "IBM refused the account's API token. Check it and the instance, then run the same command again."
        )
    return (
        f"IBM's service is unreachable or refused the request ({without_tokens(str(causes[-1]))}). {_AGAIN}"
    )


@contextmanager
def explained() -> Iterator[None]:
    """The client's own logs and warnings are silenced here, since they too may quote the token."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except QpsError:
        raise
    except Exception as error:
        raise QpsError(_explanation(error)) from None
    finally:
        logging.disable(before)


class Remote:
    """One job of the service."""

    def __init__(self, job: RuntimeJobV2) -> None:
        self.job, self.id = job, job.job_id()

    @explained()
    def status(self) -> str:
        return self.job.status()

    @explained()
    def reason(self) -> str:
        return without_tokens(
            self.job.error_message() or getattr(self.job, "_reason", None) or "It was cancelled."
        )

    @explained()
    def cancel(self) -> None:
        """A job that has ended in the meantime stays as it is."""
        with suppress(RuntimeInvalidStateError):
            self.job.cancel()

    @explained()
    def counts(self) -> list[dict[int, int]] | None:
        """For each circuit that was sent. None if the service answered with nothing."""
        result = self.job.result()
        return [pub.data[REGISTER].get_int_counts() for pub in result] if result else None

    @explained()
    def calibration(self) -> dict[str, Any]:
        """As of the time when the job ran."""
        found: dict[str, Any] = {"ran_at": self.job.metrics().get("timestamps", {}).get("running")}
        if (properties := self.job.properties()) is not None:
            target = convert_to_target(self.job.backend().configuration(), properties)
            found |= {
                "time": calibration_time(properties),
                "target": describe(target),
                "raw": properties.to_dict(),
            }
        return found

    @explained()
    def used_seconds(self) -> float | None:
        """None while the accounting is pending, when the client's own `usage()` would say 0."""
        usage = self.job.metrics().get("usage") or {}
        return (
            None
            if usage.get("status", "pending") == "pending"
            else float(usage.get("qpu_charge_time_seconds") or 0)
        )


class Account:
    """The user's saved account, or the one in the standard environment variables. It logs in on first use."""

    def __init__(self) -> None:
        self._backends: dict[str, Any] = {}

    @cached_property
    def _service(self) -> QiskitRuntimeService:
        return QiskitRuntimeService()

    def _backend(self, name: str) -> Any:
        if name not in self._backends:
            try:
                self._backends[name] = self._service.backend(name)
            except QiskitBackendNotFoundError:
                offered = [backend.name for backend in self._service.backends()]
                if not offered:
                    raise QpsError(
                        f"IBM lists no device for this account: an outage, or a wrong instance. {_AGAIN}"
                    ) from None
                raise QpsError(
                    f"{name} is retired, or not open to this account. Choose one of {', '.join(offered)}, "
                    "or simulate its snapshot with `rehearse: true`."
                ) from None
        return self._backends[name]

    @explained()
    def device(self, name: str) -> Device:
        backend = self._backend(name)
        target = backend.target
        return Device(name, lambda width: target, calibration_time(backend.properties()))

    @explained()
    def instance_of(self, name: str) -> str:
        """The instance that a job on this device is billed to and listed under."""
        return self._backend(name)._instance

    @explained()
    def seconds_left(self, name: str) -> float | None:
        """None on a plan without a limit. The client itself only warns when the quota is used up."""
        self._service.backend(name)
        usage = self._service.usage()
        return 0.0 if usage.get("usage_limit_reached") else usage.get("usage_remaining_seconds")

    @explained()
    def check(self, name: str, circuits: Sequence[QuantumCircuit]) -> None:
        for circuit in circuits:
            check(circuit, self._backend(name).target, name)

    @explained()
    def submit(self, name: str, circuits: Sequence[QuantumCircuit], shots: int, tag: str) -> Remote:
        """In job mode, which every plan has. A batch would fail whatever is queued when it expires."""
        sampler = Sampler(mode=self._backend(name))
        sampler.options.environment.job_tags = [tag]
        return Remote(sampler.run(circuits, shots=shots))

    @explained()
    def tagged(self, tag: str, instance: str, known: Sequence[str]) -> list[Remote]:
        """Every job with this tag. `known` ones are fetched by their id if the listing lags."""
        found = {
            job.job_id(): job for job in self._service.jobs(limit=None, job_tags=[tag], instance=instance)
        }
        return [Remote(found.get(key) or self._service.job(key)) for key in dict.fromkeys([*known, *found])]

"""The calls to IBM's service, through its client library. Each raises `ServiceError` if it fails.

The client offers no public way to a job's reason for ending, or to the instance that a device is used
under. So some private fields are read here, and pyproject.toml bounds the client's version.
"""

import os
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BitArray
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import IBMBackend, QiskitRuntimeService, RuntimeJobV2, Sampler
from qiskit_ibm_runtime.exceptions import RuntimeInvalidStateError

from qps.backends.calibration import read_device
from qps.backends.description import describe
from qps.backends.device import REGISTER, Device
from qps.errors import QpsError
from qps.ibm import clock, ledger_events
from qps.ibm.failures import AGAIN, UNSAFE_CLIENT, ServiceError, explained, refuse_outages, without_tokens
from qps.ibm.ledger_events import Billing, Cause, RemoteStatus
from qps.ibm.quota import charged_seconds
from qps.ibm.transport import ExpectedJob
from qps.model.arrays import Vector

# How long the service may take to show a job that it has made.
LISTING_LAG_SECONDS = 60.0
# The service's code for a job that it stopped at its `max_execution_time`.
_RAN_TOO_LONG = 1305
# The service is said to refuse more jobs than this in a minute. A second is added for clocks that differ.
SUBMISSIONS_PER_MINUTE = 5
_MINUTE_SECONDS = 61.0


def _device(backend: IBMBackend, properties: Any) -> Device:
    return read_device(backend.name, backend.configuration().to_dict(), properties.to_dict())


def _as_integers(bits: BitArray) -> Vector:
    """Return the outcome of each shot. Qiskit holds a shot as a row of bytes, the highest first."""
    outcomes = np.zeros(bits.num_shots, np.int64 if bits.num_bits < 64 else object)
    for column in bits.array.reshape(bits.num_shots, bits.array.shape[-1]).T:
        outcomes = 256 * outcomes + column
    return outcomes


@dataclass(frozen=True)
class RemoteJob:
    """One job at IBM."""

    job: RuntimeJobV2
    # After any failure to read a job's device, the client takes the device for a retired one.
    device_unread: bool

    @property
    def id(self) -> str:
        return str(self.job.job_id())

    @explained()
    def status(self) -> RemoteStatus:
        """Return the job's state. An unknown state counts as queued, since the job may still run."""
        try:
            word = self.job.status()
        except Exception:
            # For a failed job the client goes on to fetch a result, which may not exist.
            if (word := getattr(self.job, "_status", "")) != RemoteStatus.ERROR:
                raise
        return RemoteStatus.__members__.get(word, RemoteStatus.QUEUED)

    def end(self, status: RemoteStatus) -> ledger_events.End:
        """Return how the job ended. The client knows the reason only after a call of `status`."""
        if status is RemoteStatus.DONE:
            return ledger_events.End(key=self.id, status=status, reason="")
        reached_limit = getattr(self.job, "_reason_code", None) == _RAN_TOO_LONG
        what = "was cancelled" if status is RemoteStatus.CANCELLED else "failed"
        if reached_limit:
            what = "was stopped at its limit of device seconds"
        stated = getattr(self.job, "_reason", None) or getattr(self.job, "_error_message", None) or ""
        stated = without_tokens(stated).rstrip(".")
        reason = f"The job {what} ({stated})." if stated else f"The job {what}."
        return ledger_events.End(key=self.id, status=status, reason=reason, reached_limit=reached_limit)

    @explained()
    def cancel(self) -> None:
        """Cancel the job, unless it has ended in the meantime. Fetch it again to see which."""
        with suppress(RuntimeInvalidStateError):
            self.job.cancel()

    @explained()
    def outcomes(self) -> list[Vector]:
        """Return the outcome of every shot of each circuit that was sent. The service may give none."""
        return [_as_integers(pub.data[REGISTER]) for pub in self.job.result() or []]

    def calibration(self) -> ledger_events.Calibration:
        """Return the calibration under which the job ran. Of a retired device only that time is known."""
        with explained():
            ran_at = (self.job.metrics().get("timestamps") or {}).get("running")
            if (properties := self.job.properties()) is None:
                if self.device_unread:
                    raise ServiceError(f"IBM did not give the device's calibration. {AGAIN}", Cause.OUTAGE)
                return ledger_events.Calibration(key=self.id, ran_at=ran_at)
            device = _device(self.job.backend(), properties)
        target, raw = describe(device.target_for(0)), properties.to_dict()
        return ledger_events.Calibration(
            key=self.id, ran_at=ran_at, time=device.calibration, target=target, raw=raw
        )

    @explained()
    def usage(self) -> ledger_events.Usage | None:
        """Return the job's charge, or None while it is not known, when the client's `usage()` says 0."""
        metrics = self.job.metrics()
        usage = metrics.get("usage") or {}
        if usage.get("status", "pending") == "pending":
            return None
        seconds = charged_seconds(usage)
        # Only for a job that never started does a charge that is left out mean that there is none.
        if seconds is None and (metrics.get("timestamps") or {}).get("running"):
            return None
        return ledger_events.Usage(key=self.id, seconds=seconds or 0.0, units=usage.get("value"))


class Account:
    """The user's saved account, or the one in the standard environment variables. It logs in on first use."""

    def __init__(self) -> None:
        self._services: dict[str | None, QiskitRuntimeService] = {}
        self._backends: dict[str, IBMBackend] = {}
        self._devices: dict[str, Device] = {}
        self._failed_login: ServiceError | None = None
        # For each job that we submitted, the moment by which the service must show it.
        self._visible_by: dict[str, float] = {}
        # For each of the latest submissions, the moment at which it stops counting against the next.
        self._counted_until: deque[float] = deque(maxlen=SUBMISSIONS_PER_MINUTE)

    def _login(self, instance: str | None) -> QiskitRuntimeService:
        """Return the client for an instance, or with None for the account's own choice."""
        if instance not in self._services:
            with explained() as traffic:
                service = QiskitRuntimeService(instance=instance)
                is_named = bool((service.active_account() or {}).get("instance"))
            # The client ranks instances by their plans and their devices. If it cannot learn either of a
            # free one, it picks another, perhaps a paid one.
            refuse_outages(
                failure for failure in traffic.failures if not is_named or failure.path.endswith("/backends")
            )
            self._services[instance] = service
        return self._services[instance]

    def _default(self) -> QiskitRuntimeService:
        """Return the account's client. A failed login is not repeated, as each try may take a minute."""
        if self._failed_login:
            raise self._failed_login
        try:
            # Left alone, the client reads this variable only if the token is in the environment too.
            return self._login(os.environ.get("QISKIT_IBM_INSTANCE") or None)
        except ServiceError as error:
            self._failed_login = ServiceError(
                str(error), Cause.OUTAGE if error.cause is Cause.OUTAGE else Cause.ACCOUNT
            )
            raise self._failed_login from None

    def try_again(self) -> None:
        """Let the next call log in, although the last login failed."""
        self._failed_login = None

    def _named_instance(self) -> str | None:
        return (self._default().active_account() or {}).get("instance")

    def _service(self, instance: str) -> QiskitRuntimeService:
        """Return a client that is bound to one instance.

        An unbound client would switch between instances by itself.
        """
        if instance == self._named_instance():
            return self._default()
        with explained():
            is_ours = any(known["crn"] == instance for known in self._default().instances())
        if not is_ours:
            raise ServiceError(f"This account has no access to the instance {instance}.", Cause.REFUSED)
        return self._login(instance)

    def _backend(self, name: str) -> IBMBackend:
        """Return the client's object for a device, or say which devices the account has instead."""
        if name in self._backends:
            return self._backends[name]
        service = self._default()
        with explained() as traffic:
            try:
                backend = service.backend(name)
            except QiskitBackendNotFoundError:
                if traffic.last_failure and traffic.last_failure.status != 404:
                    raise
                offered = ", ".join(backend.name for backend in service.backends()) or "none"
                raise QpsError(
                    f"{name} is retired, or not open to this account, whose devices are: {offered}. "
                    "To simulate its snapshot, set `rehearse: true`."
                ) from None
            refuse_outages(traffic.failures)
        self._backends[name] = backend
        return backend

    def forget_calibrations(self) -> None:
        """Let `device` fetch each calibration anew, as after a long wait."""
        self._devices.clear()

    def device(self, name: str) -> Device:
        """Return the device with today's calibration, which is fetched once."""
        if name not in self._devices:
            backend = self._backend(name)
            with explained():
                if (properties := backend.properties(refresh=True)) is None:
                    raise QpsError(f"IBM gives no calibration for {name}, so no qubits can be chosen.")
                self._devices[name] = _device(backend, properties)
        return self._devices[name]

    def billing(self, name: str) -> Billing:
        """Return the instance that a job on this device is billed to and listed under."""
        if not (crn := getattr(self._backend(name), "_instance", None)):
            raise QpsError(UNSAFE_CLIENT.format(why="it does not tell under which instance a job is listed"))
        with explained():
            known = next(known for known in self._default().instances() if known["crn"] == crn)
        return Billing(
            crn=crn,
            name=known["name"] or "unnamed",
            plan=known["plan"] or "unknown",
            pricing=known["pricing_type"] or "unknown",
            picked=crn != self._named_instance(),
        )

    def usage(self, instance: str) -> dict[str, Any]:
        """Return IBM's figures on what the instance has used and may use, which `Quota.of` reads."""
        service = self._service(instance)
        with explained():
            return dict(service.usage())

    def status_warning(self, name: str) -> str:
        """Return a warning if the device is not running jobs now, as in maintenance, or else nothing."""
        backend = self._backend(name)
        with explained():
            status = backend.status()
        if status.operational and status.status_msg == "active":
            return ""
        stated = without_tokens(status.status_msg) if status.status_msg != "active" else "not operational"
        return f"{name} is not running jobs now (its status: {stated}). A job may stay queued for long."

    def check_supervision(self, name: str) -> None:
        """Raise `QpsError` unless the client's requests pass through transport.py.

        Only there can the client be kept from posting a job twice. A harmless request shows it.
        """
        backend = self._backend(name)
        with explained() as traffic:
            backend.status()
        if not traffic.requests:
            raise QpsError(UNSAFE_CLIENT.format(why="its requests bypass the check against a second post"))

    def await_turn_to_submit(self) -> None:
        """Wait until one more submission keeps within the service's rate."""
        if len(self._counted_until) == SUBMISSIONS_PER_MINUTE:
            clock.wait(clock.seconds_until(self._counted_until[0]))

    def submit(self, intent: ledger_events.Intent, circuits: Sequence[QuantumCircuit], tag: str) -> str:
        """Post a job and return its id. It is in no batch, whose expiry would fail queued jobs."""
        backend = self._backend(intent.backend)
        try:
            with explained(ExpectedJob(tag, intent.limit_seconds)):
                sampler = Sampler(mode=backend)
                sampler.options.environment.job_tags = [tag]
                sampler.options.max_execution_time = intent.limit_seconds
                remote_id = str(sampler.run(circuits, shots=intent.shots).job_id())
        finally:
            self._counted_until.append(clock.deadline(_MINUTE_SECONDS))
        self._visible_by[remote_id] = clock.deadline(LISTING_LAG_SECONDS)
        return remote_id

    def is_fresh(self, remote_id: str) -> bool:
        """Return whether we submitted the job so lately that the service may not show it yet."""
        return remote_id in self._visible_by and clock.seconds_until(self._visible_by[remote_id]) > 0

    def tagged(self, tag: str, instance: str) -> list[str]:
        """Return the ids of the jobs that the service lists under this tag."""
        service = self._service(instance)
        with explained():
            return [job.job_id() for job in service.jobs(limit=None, job_tags=[tag])]

    def job(self, remote_id: str, instance: str) -> RemoteJob:
        """Return the job with this id."""
        service = self._service(instance)
        with explained() as traffic:
            job = service.job(remote_id)
        failure = traffic.last_failure
        return RemoteJob(job, device_unread=failure is not None and failure.status != 404)

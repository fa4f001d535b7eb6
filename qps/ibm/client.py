"""The calls to IBM's service. Each raises `ServiceError` if it fails."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import IBMBackend, QiskitRuntimeService, RuntimeJobV2, Sampler
from qiskit_ibm_runtime.exceptions import RuntimeInvalidStateError

from qps.backends.calibration import describe, read_device
from qps.backends.device import REGISTER, Device
from qps.errors import QpsError
from qps.ibm import clock, ledger_events
from qps.ibm.budget import Quota
from qps.ibm.failures import AGAIN, ServiceError, explained, refuse_outages, without_tokens
from qps.ibm.ledger_events import Billing, Cause, RemoteStatus

# How long the service may take to show a job that it has made.
LISTING_LAG_SECONDS = 60.0
# The service's code for a job that it stopped at its `max_execution_time`.
_RAN_TOO_LONG = 1305


def _device(backend: IBMBackend, properties: Any) -> Device:
    return read_device(backend.name, backend.configuration().to_dict(), properties.to_dict())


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
        """A state that we do not know counts as queued, since the job may still run."""
        try:
            word = self.job.status()
        except Exception:
            # For a failed job the client goes on to fetch a result, which may not exist.
            if (word := self.job._status) != RemoteStatus.ERROR:
                raise
        return RemoteStatus.__members__.get(word, RemoteStatus.QUEUED)

    def end(self, status: RemoteStatus) -> ledger_events.End:
        """How it ended, once `status` has been asked for."""
        if status is RemoteStatus.DONE:
            return ledger_events.End(key=self.id, status=status, reason="")
        reached_limit = self.job._reason_code == _RAN_TOO_LONG
        what = "was cancelled" if status is RemoteStatus.CANCELLED else "failed"
        if reached_limit:
            what = "was stopped at its limit of device seconds"
        stated = without_tokens(self.job._reason or self.job._error_message or "").rstrip(".")
        reason = f"The job {what} ({stated})." if stated else f"The job {what}."
        return ledger_events.End(key=self.id, status=status, reason=reason, reached_limit=reached_limit)

    @explained()
    def cancel(self) -> None:
        """A job that has ended in the meantime stays as it is. Fetch the job again to see which."""
        with suppress(RuntimeInvalidStateError):
            self.job.cancel()

    @explained()
    def counts(self) -> list[dict[int, int]] | None:
        """For each circuit that was sent. None if the service answered with nothing."""
        result = self.job.result()
        return [pub.data[REGISTER].get_int_counts() for pub in result] if result else None

    def calibration(self) -> ledger_events.Calibration:
        """As of the time when the job ran. Of a retired device only that time is known."""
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
        """None while the charge is not known, when the client's own `usage()` would say 0."""
        metrics = self.job.metrics()
        usage = metrics.get("usage") or {}
        if usage.get("status", "pending") == "pending":
            return None
        seconds, units = usage.get("qpu_charge_time_seconds"), usage.get("value")
        # Only for a job that never started does a charge that is left out mean that there is none.
        if seconds is None and (units or (metrics.get("timestamps") or {}).get("running")):
            return None
        return ledger_events.Usage(key=self.id, seconds=seconds or 0.0, units=units)


class Account:
    """The user's saved account, or the one in the standard environment variables. It logs in on first use."""

    def __init__(self) -> None:
        self._services: dict[str | None, QiskitRuntimeService] = {}
        self._backends: dict[str, IBMBackend] = {}
        self._failed_login: ServiceError | None = None
        self._visible_by: dict[str, float] = {}

    def _login(self, instance: str | None) -> QiskitRuntimeService:
        if instance not in self._services:
            with explained() as traffic:
                service = QiskitRuntimeService(instance=instance)
                is_named = bool((service.active_account() or {}).get("instance"))
            # The client ranks instances by their plans and their devices. If it cannot learn either of a
            # free one, it picks another, perhaps a paid one.
            refuse_outages(own for own in traffic.mishaps if not is_named or own.path.endswith("/backends"))
            self._services[instance] = service
        return self._services[instance]

    def _default(self) -> QiskitRuntimeService:
        """A login that failed is not tried again for every job, as each try may take a minute."""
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
        """Lets the next call log in, although the last login failed."""
        self._failed_login = None

    def _named_instance(self) -> str | None:
        return (self._default().active_account() or {}).get("instance")

    def _service(self, instance: str) -> QiskitRuntimeService:
        """A client that is bound to one instance. An unbound one moves between them as it goes."""
        if instance == self._named_instance():
            return self._default()
        with explained():
            is_ours = any(known["crn"] == instance for known in self._default().instances())
        if not is_ours:
            raise ServiceError(f"This account has no access to the instance {instance}.", Cause.REFUSED)
        return self._login(instance)

    def _backend(self, name: str) -> IBMBackend:
        if name in self._backends:
            return self._backends[name]
        service = self._default()
        with explained() as traffic:
            try:
                backend = service.backend(name)
            except QiskitBackendNotFoundError:
                if traffic.last_mishap and traffic.last_mishap.status != 404:
                    raise
                offered = ", ".join(backend.name for backend in service.backends()) or "none"
                raise QpsError(
                    f"{name} is retired, or not open to this account, whose devices are: {offered}. "
                    "To simulate its snapshot, set `rehearse: true`."
                ) from None
            refuse_outages(traffic.mishaps)
        self._backends[name] = backend
        return backend

    def device(self, name: str) -> Device:
        """With today's calibration."""
        backend = self._backend(name)
        with explained():
            if (properties := backend.properties()) is None:
                raise QpsError(f"IBM gives no calibration for {name}, so no qubits can be chosen.")
            return _device(backend, properties)

    def billing(self, name: str) -> Billing:
        """The instance that a job on this device is billed to and listed under."""
        crn = self._backend(name)._instance
        with explained():
            known = next(known for known in self._default().instances() if known["crn"] == crn)
        return Billing(
            crn=crn,
            name=known["name"] or "unnamed",
            plan=known["plan"] or "unknown",
            pricing=known["pricing_type"] or "unknown",
            picked=crn != self._named_instance(),
        )

    def quota(self, instance: str) -> Quota:
        """The client itself only warns when the quota is used up."""
        service = self._service(instance)
        with explained():
            usage = service.usage()
        seconds = 0.0 if usage.get("usage_limit_reached") else usage.get("usage_remaining_seconds")
        return Quota(seconds, usage.get("usage_remaining_ru"))

    def submit(self, intent: ledger_events.Intent, circuits: Sequence[QuantumCircuit], tag: str) -> str:
        """Returns the job's id. In job mode: a batch would fail whatever is queued when it expires."""
        backend = self._backend(intent.backend)
        with explained():
            sampler = Sampler(mode=backend)
            sampler.options.environment.job_tags = [tag]
            sampler.options.max_execution_time = intent.limit_seconds
            remote_id = str(sampler.run(circuits, shots=intent.shots).job_id())
        self._visible_by[remote_id] = clock.deadline(LISTING_LAG_SECONDS)
        return remote_id

    def is_fresh(self, remote_id: str) -> bool:
        """Whether we submitted it so lately that the service may not show it yet."""
        return remote_id in self._visible_by and not clock.has_passed(self._visible_by[remote_id])

    def tagged(self, tag: str, instance: str) -> list[str]:
        """The ids of the jobs that the service lists under this tag."""
        service = self._service(instance)
        with explained():
            return [job.job_id() for job in service.jobs(limit=None, job_tags=[tag])]

    def job(self, remote_id: str, instance: str) -> RemoteJob:
        service = self._service(instance)
        with explained() as traffic:
            job = service.job(remote_id)
        return RemoteJob(job, device_unread=bool(traffic.last_mishap and traffic.last_mishap.status != 404))

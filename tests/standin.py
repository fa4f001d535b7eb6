"""A stand-in for IBM's service on 127.0.0.1. It runs jobs, charges for them, and misbehaves on request.

It shows how the real client behaves, and not how IBM's servers do. It uses nothing of qps.
"""

import base64
import json
import math
import re
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlparse

import numpy as np
from ibm_quantum_schemas.executor.version_2_0 import models

from tests.standin_device import Machine, listed

TOKEN = "stand-in-secret-0123456789"
INSTANCE = "crn:v1:bluemix:public:quantum-computing:us-east:a/account:instance::"
PAID_INSTANCE = "crn:v1:bluemix:public:quantum-computing:us-east:a/account:paid::"
# Each instance's name, plan and pricing.
PLANS = {INSTANCE: ("open", "Open", "free"), PAID_INSTANCE: ("lab", "Pay-As-You-Go", "paygo")}
# Each device's snapshot, and then what differs from it: the repetition delay in microseconds, the seconds
# for each part of a job, and the seconds of the shortest shot.
DEVICES = {
    "ibm_fez": ("fez",),
    "ibm_berlin": ("berlin",),
    "ibm_kyoto": ("kyoto",),
    "ibm_manila": ("manila",),
    "ibm_small": ("manila",),
    "ibm_slow": ("manila", 4000),
    # Phoenix has no snapshot. These have its timings, on the gates of other devices.
    "ibm_phoenix": ("fez", 1, 3, 15e-6),
    "ibm_quick": ("manila", 1, 3, 20e-6),
}
# In place of a status: the request is never answered.
HANG = "hang"
REFUSAL = "the stand-in says no"


@dataclass
class Fault:
    """Requests that match "METHOD path" get `status`. With `served`, they first take their effect."""

    pattern: str
    status: int | str
    times: float = float("inf")
    served: bool = False
    retry_after: int | None = None
    hits: int = 0


@dataclass
class Job:
    id: str
    request: dict
    instance: str
    machine: Machine
    calibrated: str
    listed_at: float
    status: str = "Queued"
    reason: str | None = None
    reason_code: int | None = None
    charged: float = 0.0
    deleted: bool = False
    result: str = ""

    def __post_init__(self):
        self.tags, self.limit = self.request["tags"], self.request.get("cost")
        self.program = models.ParamsModel(**self.request["params"]).quantum_program
        circuits = self.program.circuits.to_python()
        self.circuits, self.register = [listed(circuit) for circuit in circuits], circuits[0].cregs[0].name
        self.total_shots = self.program.shots * len(circuits)
        self.formula_seconds = self.machine.charge(self.circuits, self.program.shots)

    @property
    def is_open(self):
        return self.status in ("Queued", "Running")

    def summary(self):
        return {
            "id": self.id,
            "backend": self.request["backend"],
            "state": {"status": self.status, "reason": self.reason, "reason_code": self.reason_code},
            "tags": self.tags,
            "program": {"id": self.request["program_id"]},
            "created": self.calibrated,
        }


class StandIn:
    """Tests steer it through its attributes. Its clock is the real one plus `skipped` seconds."""

    def __init__(self):
        self.jobs, self.requests, self.faults = {}, [], []
        # What becomes of a new job at once, and why.
        self.new_status, self.new_reason = "Completed", None
        self.empty_results = self.usage_pending = self.too_late_to_cancel = self.endless_listing = False
        # The factor by which a job takes longer than the formula says.
        self.slowness = 1.0
        # The seconds by which a job is stopped late, past its limit.
        self.overshoot = 0.0
        self.charges_whole_seconds = False
        # How the accounts are stated: in the old fields of "seconds", in resource "units", and for a job
        # with the "details" of its metric. IBM gives all three today, and will remove the first.
        self.accounts_in, self.units_per_second = {"seconds", "units", "details"}, 1 / 60
        self.device_status = {"state": True, "status": "active"}
        # Whether the device breaks down halfway through each job, and from then on reads every bit as 1.
        self.breaks_halfway = False
        # When each job was posted, how many posts were over the rate, and how many requests came before
        # their `Retry-After` was over.
        self.posts_per_minute, self.posted_at, self.throttled, self.too_early = 5, [], 0, 0
        self._not_before = {}
        self.upload_seconds = self.listing_lag = self.skipped = 0.0
        self.offered = {INSTANCE: list(DEVICES)}
        self.machines = {}
        # The seconds that the instance may use, as a hard "limit" or as a soft "allocation".
        self.quota, self.quota_kind = 600, "limit"
        self.calibrated = "2026-01-05T08:00:00Z"
        self.random = np.random.default_rng(1)
        self.silent, self._closing, self._busy = threading.Event(), threading.Event(), threading.Lock()

    def __enter__(self):
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self.server.standin = self
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self._closing.set()
        self.server.shutdown()
        self.server.server_close()

    def environment(self, folder):
        url = f"http://127.0.0.1:{self.server.server_port}"
        (folder / "no-credentials").touch()
        return {
            **dict.fromkeys(["IAM_URL", "GLOBAL_SEARCH_URL", "GLOBAL_CATALOG_URL"], url),
            "IBM_CREDENTIALS_FILE": str(folder / "no-credentials"),
            # The client rewrites any address that lacks this word to one of IBM's.
            "QISKIT_IBM_URL": f"{url}/experimental",
            "QISKIT_IBM_TOKEN": TOKEN,
            "QISKIT_IBM_INSTANCE": INSTANCE,
            "QISKIT_IBM_CHANNEL": "ibm_quantum_platform",
            # Or the client walks its stack for every request.
            "USAGE_DATA_OPT_OUT": "True",
        }

    def now(self):
        return time.monotonic() + self.skipped

    def machine(self, device):
        return self.machines.get(device) or Machine.of(*DEVICES[device])

    def fail(self, pattern, status, **options):
        self.faults.append(Fault(pattern, status, **options))

    @property
    def charged(self):
        return sum(job.charged for job in self.jobs.values())

    def add(self, request, instance=INSTANCE):
        key, machine = f"job{len(self.jobs)}", self.machine(request["backend"])
        self.jobs[key] = job = Job(
            key, request, instance, machine, self.calibrated, self.now() + self.listing_lag
        )
        if self.new_status == "Completed":
            self._execute(job)
        else:
            job.status, job.reason = self.new_status, self.new_reason
        return job

    def _execute(self, job):
        job.status, job.charged = "Completed", self.slowness * job.formula_seconds
        if self.charges_whole_seconds:
            job.charged = math.ceil(job.charged)
        if job.limit and job.charged > job.limit + self.overshoot:
            job.status, job.charged = "Cancelled", job.limit + self.overshoot
            job.reason, job.reason_code = "RAN TOO LONG", 1305

    def finish(self):
        for job in self.jobs.values():
            if job.is_open:
                self._execute(job)

    def _shots(self, job, circuit):
        """The circuits of a job take turns shot by shot, so the late shots of each meet a breakdown."""
        bits = job.machine.sample(circuit, job.program.shots, self.random)
        bits[len(bits) // 2 :] |= self.breaks_halfway
        return bits

    def result(self, job):
        if not job.result:
            items = [
                models.QuantumProgramResultItemModel(
                    results={
                        job.register: models.CompressedTensorModel.from_numpy(self._shots(job, circuit))
                    },
                    metadata=models.ItemMetadataModel(),
                )
                for circuit in job.circuits
            ]
            job.result = models.QuantumProgramResultModel(
                data=items,
                metadata=models.MetadataModel(chunk_timing=[]),
                passthrough_data=job.program.passthrough_data,
                semantic_role=job.program.semantic_role,
            ).model_dump_json()
        return job.result

    def _usage_of(self, job):
        if job.is_open or self.usage_pending:
            return {"status": "pending"}
        units = {"value": job.charged * self.units_per_second, "unit": "resource_units"}
        usage = {"status": "complete"}
        if "seconds" in self.accounts_in:
            usage["qpu_charge_time_seconds"] = job.charged
        if "units" in self.accounts_in:
            usage |= units
        if "details" in self.accounts_in:
            usage["details"] = [units | {"metric": {"id": "qpu", "value": job.charged}}]
        return usage

    def _usage_of_instance(self):
        """Other users of the instance have already spent 100 s."""
        usage = {"usage_limit_reached": self.quota_kind == "limit" and self.charged >= self.quota}
        for form, suffix, rate in (("seconds", "seconds", 1), ("units", "ru", self.units_per_second)):
            if form in self.accounts_in:
                usage[f"usage_{self.quota_kind}_{suffix}"] = rate * (100 + self.quota)
                usage[f"usage_consumed_{suffix}"] = rate * (100 + self.charged)
        return usage

    def _about_job(self, job, action):
        if action == "/results":
            return 200, self.result(job) if job.status == "Completed" and not self.empty_results else ""
        if action == "/metrics":
            usage = self._usage_of(job)
            has_started = job.charged or job.status == "Running"
            return 200, {"usage": usage, "timestamps": {"running": job.calibrated} if has_started else {}}
        if action == "/cancel":
            if not job.is_open or self.too_late_to_cancel:
                return 409, {}
            job.status, job.charged = "Cancelled", job.formula_seconds / 2 * (job.status == "Running")
        return 200, job.summary()

    def _login(self, body):
        if parse_qs(body.decode())["apikey"] != [TOKEN]:
            return 400, {"errorMessage": f"The key in {body.decode()} was not found."}
        now = int(time.time())
        parts = ({"alg": "HS256"}, {"iat": now, "exp": now + 3600}, {})
        encoded = (base64.urlsafe_b64encode(json.dumps(part).encode()).decode() for part in parts)
        token = ".".join(part.rstrip("=") for part in encoded)
        return 200, {
            "access_token": token,
            "refresh_token": "none",
            "expires_in": 3600,
            "expiration": now + 3600,
        }

    def _about_account(self, path, instance):
        if path == "/v3/resources/search":
            items = [
                {"crn": crn, "name": PLANS[crn][0], "service_plan_unique_id": f"plan-{PLANS[crn][0]}"}
                for crn in self.offered
            ]
            return 200, {"items": [item | {"doc": {"extensions": {"any": 1}}} for item in items]}
        for name, plan, pricing in PLANS.values():
            if path == f"/plan-{name}":
                about = {"overview_ui": {"en": {"display_name": plan}}}
                return 200, about | {"metadata": {"pricing": {"type": pricing}}}
        if path == "/instances/usage":
            return 200, self._usage_of_instance()
        if path == "/backends":
            return 200, {"devices": [{"name": name} for name in self.offered.get(instance, [])]}
        return 404, {}

    def _about_device(self, device, part, query):
        if part == "status":
            return 200, self.device_status
        if part == "configuration":
            return 200, self.machine(device).configuration | {"backend_name": device}
        moment = query.get("updated_before", [self.calibrated])[0]
        return 200, self.machine(device).properties | {"backend_name": device, "last_update_date": moment}

    def _listing(self, query, instance):
        shown = [job for job in self.jobs.values() if job.instance == instance and not job.deleted]
        shown = [job for job in shown if set(query["tags"]) <= set(job.tags) and self.now() >= job.listed_at]
        start = int(query.get("offset", [0])[0])
        page = shown[start : start + int(query["limit"][0])]
        return 200, {"jobs": [job.summary() for job in page], "count": len(shown) + self.endless_listing}

    def _serve(self, method, path, query, body, instance):
        if path == "/identity/token":
            return self._login(body)
        if found := re.fullmatch(r"/backends/(\w+)/(\w+)", path):
            return self._about_device(*found.groups(), query)
        if (method, path) == ("POST", "/jobs"):
            self.skipped += self.upload_seconds
            self.posted_at.append(self.now())
            job = self.add(json.loads(body), instance)
            return 200, {"id": job.id, "backend": job.request["backend"]}
        if path == "/jobs":
            return self._listing(query, instance)
        if found := re.fullmatch(r"/jobs/(\w+)(/\w+)?", path):
            job = self.jobs.get(found[1])
            if job is None or job.deleted or job.instance != instance:
                return 404, {"errors": [{"message": "Job not found."}]}
            return self._about_job(job, found[2])
        return self._about_account(path, instance)

    def _ask_for_pause(self, request, seconds):
        if seconds is None:
            return {}
        self._not_before[request] = self.now() + seconds
        return {"Retry-After": str(seconds)}

    def answer(self, method, path, *details):
        """The status, the body and the headers."""
        with self._busy:
            self.requests.append(request := f"{method} {path}")
            self.too_early += self.now() < self._not_before.get(request, 0)
            recent = [moment for moment in self.posted_at if moment > self.now() - 60]
            if request == "POST /jobs" and len(recent) >= self.posts_per_minute:
                self.throttled += 1
                pause = self._ask_for_pause(request, math.ceil(recent[0] + 60 - self.now()))
                return 429, {"errors": [{"message": "Too many requests."}]}, pause
            fault = next(
                (f for f in self.faults if f.hits < f.times and re.fullmatch(f.pattern, request)), None
            )
            if fault is None:
                return *self._serve(method, path, *details), {}
            fault.hits += 1
            if fault.served:
                self._serve(method, path, *details)
        if fault.status == HANG:
            self.silent.set()
            self._closing.wait()
            return 504, {}, {}
        body = {"errors": [{"message": f"{REFUSAL}, with the key {TOKEN}"}]}
        return fault.status, body, self._ask_for_pause(request, fault.retry_after)


class _Handler(BaseHTTPRequestHandler):
    def _serve(self):
        url = urlparse(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length") or 0))
        path, instance = url.path.removeprefix("/experimental"), self.headers.get("Service-CRN")
        status, reply, headers = self.server.standin.answer(
            self.command, path, parse_qs(url.query), body, instance
        )
        data = (reply if isinstance(reply, str) else json.dumps(reply)).encode()
        # The client may have given up, or been killed.
        with suppress(OSError):
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(data)))
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(data)

    do_GET = do_POST = _serve

    def log_message(self, *arguments):
        pass

"""A stand-in for IBM's service on 127.0.0.1. It runs submitted circuits on Aer with a snapshot's noise.

It shows how the real client behaves, and not how IBM's servers do.
"""

import base64
import json
import re
import threading
import time
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlparse

import numpy as np
from ibm_quantum_schemas.executor.version_2_0 import models
from qiskit_aer import AerSimulator

from qps.backends.device import Placed, check, cut
from qps.backends.noisy.shots import with_noise
from qps.backends.snapshots import snapshot

TOKEN = "stand-in-secret-0123456789"
INSTANCE = "crn:v1:bluemix:public:quantum-computing:us-east:a/account:instance::"
DEVICES = {"ibm_fez": "fake_fez", "ibm_small": "fake_manila"}
_SOLVED = {}


@cache
def _file(device, kind):
    backend = snapshot(DEVICES[device])
    content = json.loads((Path(backend.dirname) / getattr(backend, f"{kind}_filename")).read_text())
    return content | {"backend_name": device}


def _sample(device, circuit, shots, random):
    """Bits as [shot, classical bit]. A gate that the device lacks is an error."""
    target = snapshot(DEVICES[device]).target
    check(circuit, target, device)
    listed = [
        (item.name, tuple(circuit.find_bit(q).index for q in item.qubits), *item.params)
        for item in circuit.data
    ]
    physical = sorted({qubit for _, qubits, *_ in listed for qubit in qubits})
    read = tuple(physical.index(qubits[0]) for name, qubits, *_ in listed if name == "measure")
    placed = Placed.from_device(circuit, read, tuple(physical), cut(target, physical))
    if (key := (device, *listed)) not in _SOLVED:
        noisy = with_noise(placed, 0.0).remove_final_measurements(inplace=False)
        noisy.save_probabilities(read)
        _SOLVED[key] = (
            AerSimulator(method="density_matrix").run(noisy, shots=1).result().data()["probabilities"].clip(0)
        )
    outcomes = random.choice(2 ** len(read), shots, p=_SOLVED[key] / _SOLVED[key].sum())
    bits = (outcomes[:, None] >> np.arange(len(read)) & 1).astype(bool)
    return bits ^ (random.random(bits.shape) < placed.readout_errors())


class StandIn:
    """Tests steer it through its attributes. `faults` maps "METHOD regex" to the status of the answer."""

    def __init__(self):
        self.jobs, self.requests, self.faults = {}, [], {}
        self.new_state, self.new_reason = "Completed", None
        self.bad_gateways = 0
        self.empty_results = self.usage_pending = self.too_late_to_cancel = False
        self.quota, self.calibrated, self.list_after = 600, "2026-01-05T08:00:00Z", 0.0
        self.random = np.random.default_rng(1)

    def __enter__(self):
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self.server.standin = self
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error):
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
        }

    def finish(self):
        for job in self.jobs.values():
            if job["state"]["status"] in ("Queued", "Running"):
                job["state"] = {"status": "Completed"}

    def add(self, request):
        key = f"job{len(self.jobs)}"
        state = {"status": self.new_state, "reason": self.new_reason}
        self.jobs[key] = {
            **request,
            "id": key,
            "state": state,
            "calibrated": self.calibrated,
            "at": time.time(),
        }
        return key

    def program(self, key):
        return models.ParamsModel(**self.jobs[key]["params"]).quantum_program

    def result(self, key):
        job, program = self.jobs[key], self.program(key)
        if "result" not in job:
            items = [
                models.QuantumProgramResultItemModel(
                    results={
                        circuit.cregs[0].name: models.CompressedTensorModel.from_numpy(
                            _sample(job["backend"], circuit, program.shots, self.random)
                        )
                    },
                    metadata=models.ItemMetadataModel(),
                )
                for circuit in program.circuits.to_python()
            ]
            job["result"] = models.QuantumProgramResultModel(
                data=items,
                metadata=models.MetadataModel(chunk_timing=[]),
                passthrough_data=program.passthrough_data,
                semantic_role=program.semantic_role,
            ).model_dump_json()
        return job["result"]

    def _summary(self, job):
        return {key: job[key] for key in ("id", "backend", "state", "tags")} | {
            "program": {"id": job["program_id"]},
            "created": job["calibrated"],
        }

    def _job(self, key, action):
        job = self.jobs[key]
        done = job["state"]["status"] == "Completed"
        if action == "/results":
            return 200, self.result(key) if done and not self.empty_results else ""
        if action == "/metrics":
            program = self.program(key)
            seconds = 2 + 0.0003 * program.shots * len(program.items) if done else 0
            usage = {
                "status": "pending" if self.usage_pending else "completed",
                "qpu_charge_time_seconds": seconds,
            }
            return 200, {"usage": usage, "timestamps": {"running": job["calibrated"]}}
        if action == "/cancel":
            if done or self.too_late_to_cancel:
                return 409, {}
            job["state"] = {"status": "Cancelled"}
        return 200, self._summary(job)

    def _login(self, body):
        if parse_qs(body.decode())["apikey"] != [TOKEN]:
            return 400, {"errorMessage": f"The key in {body.decode()} was not found."}
        now = int(time.time())
        parts = ({"alg": "HS256"}, {"iat": now, "exp": now + 3600}, {})
        token = ".".join(
            base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") for part in parts
        )
        return 200, {
            "access_token": token,
            "refresh_token": "none",
            "expires_in": 3600,
            "expiration": now + 3600,
        }

    def answer(self, method, path, query, body):
        self.requests.append(request := f"{method} {path}")
        for pattern, status in self.faults.items():
            if re.fullmatch(pattern, request):
                return status, {"errors": [{"message": f"refused, with the key {TOKEN}"}]}
        if path == "/identity/token":
            return self._login(body)
        if path == "/v3/resources/search":
            return 200, {
                "items": [
                    {
                        "crn": INSTANCE,
                        "name": "open",
                        "service_plan_unique_id": "plan",
                        "doc": {"extensions": {"any": 1}},
                    }
                ]
            }
        if path == "/plan":
            return 200, {
                "overview_ui": {"en": {"display_name": "Open"}},
                "metadata": {"pricing": {"type": "free"}},
            }
        if path == "/instances/usage":
            return 200, {"usage_limit_seconds": 600, "usage_consumed_seconds": 600 - self.quota}
        if path == "/backends":
            return 200, {"devices": [{"name": name} for name in DEVICES]}
        if found := re.fullmatch(r"/backends/(\w+)/(\w+)", path):
            device, part = found.groups()
            if part == "status":
                return 200, {"state": True, "status": "active"}
            moment = query.get("updated_before", [self.calibrated])[0]
            return 200, _file(device, "conf") if part == "configuration" else _file(device, "props") | {
                "last_update_date": moment
            }
        if request == "POST /jobs":
            key = self.add(json.loads(body))
            self.bad_gateways -= 1
            return (
                (502, {})
                if self.bad_gateways >= 0
                else (200, {"id": key, "backend": self.jobs[key]["backend"]})
            )
        if request == "GET /jobs":
            listed = [
                job
                for job in self.jobs.values()
                if set(query["tags"]) <= set(job["tags"]) and time.time() > job["at"] + self.list_after
            ]
            start = int(query.get("offset", [0])[0])
            return 200, {
                "jobs": [self._summary(job) for job in listed[start : start + int(query["limit"][0])]],
                "count": len(listed),
            }
        if (found := re.fullmatch(r"/jobs/(\w+)(/\w+)?", path)) and found[1] in self.jobs:
            return self._job(*found.groups())
        return 404, {}


class _Handler(BaseHTTPRequestHandler):
    def _serve(self):
        url = urlparse(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length") or 0))
        status, reply = self.server.standin.answer(
            self.command, url.path.removeprefix("/experimental"), parse_qs(url.query), body
        )
        data = (reply if isinstance(reply, str) else json.dumps(reply)).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST = _serve

    def log_message(self, *arguments):
        pass

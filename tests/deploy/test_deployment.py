"""The deployment files: valid, safe by default, and made of commands that work."""

import re
import secrets
import shutil
import subprocess
import sys
from contextlib import ExitStack

import httpx
import kubernetes_validate
import pytest
import yaml

from drayline.supervisor import free_ports
from drayline_jobs.operation import Lane
from drayline_jobs.store.jobs import JobStore
from drayline_jobs.store.records import NewJob
from drayline_schemas.suite import SERVICES
from drayline_server.database import open_database
from drayline_server.settings import Settings
from drayline_transport.osrm import OsrmSettings
from tests.support.cluster import own_cluster
from tests.support.servers import ROOT, Process, drayline, environment_with, until

COMPOSE = ROOT / "docker-compose.yml"
CONTAINERS = yaml.safe_load(COMPOSE.read_text())["services"]


def test_the_compose_file_fits_its_schema():
    check = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    done = subprocess.run([sys.executable, *check], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_compose_publishes_only_the_gateway_and_has_no_default_secret():
    assert [name for name, container in CONTAINERS.items() if "ports" in container] == ["gateway"]
    assert [name for name, c in CONTAINERS.items() if "healthcheck" not in c] == ["migrate"]
    assert not re.search(r"(SECRET|PASSWORD):-[^}]|(SECRET|PASS\w*): [^$]", COMPOSE.read_text())


def test_compose_passes_on_every_setting_and_limits_all_memory():
    assert all("mem_limit" in container for container in CONTAINERS.values())
    named = {name for container in CONTAINERS.values() for name in container["environment"]}
    known = {f"DRAYLINE_{name.upper()}" for name in Settings.model_fields.keys() - {"data_dir"}}
    known |= {f"DRAYLINE_OSRM_{name.upper()}" for name in OsrmSettings.model_fields}
    assert {name for name in named if name.startswith("DRAYLINE_")} == known


@pytest.mark.extended
def test_the_commands_and_environment_of_compose_solve_a_job_in_every_service(tmp_path):
    ports = dict(zip(("gateway", *SERVICES), free_ports(6), strict=True))
    given = {
        name: secrets.token_hex(16) for name in re.findall(r"\$\{(\w+):\?", COMPOSE.read_text())
    }

    given["DRAYLINE_PRELOAD"] = "false"

    def local(name, text):
        """A container's text, with this machine's addresses for those of the Compose network."""
        while "${" in text:
            text = re.sub(r"\$\{(\w+):[-?]([^{}]*)\}", lambda m: given.get(m[1], m[2]), text)
        text = re.sub(r"postgresql://.*@postgres:5432/.*", cluster["database_url"], text)
        text = re.sub(r"amqp://.*@rabbitmq:5672/.*", cluster["broker_url"], text)
        text = re.sub(r"//([a-z-]+):8000", lambda found: f"//127.0.0.1:{ports[found[1]]}", text)
        text = re.sub(r"(^|127\.0\.0\.1:)8000\b", rf"\g<1>{ports.get(name)}", text)
        return text.replace("0.0.0.0", "127.0.0.1").replace("/tmp/", f"{tmp_path}/{name}-")

    def environment(name):
        own = {key: local(name, text) for key, text in CONTAINERS[name]["environment"].items()}
        return environment_with() | own

    def is_healthy(name):
        kind, *test = (local(name, word) for word in CONTAINERS[name]["healthcheck"]["test"])
        command = [sys.executable, *test[1:]] if kind == "CMD" else ["sh", "-c", *test]
        return subprocess.run(command, capture_output=True).returncode == 0

    ours = [name for name, c in CONTAINERS.items() if c["image"].startswith("drayline")]
    with own_cluster() as cluster, ExitStack() as running:
        given["DRAYLINE_QUEUE_PREFIX"] = cluster["queue_prefix"]
        migrate = CONTAINERS[ours.pop(0)]["command"][1:]
        assert drayline(*migrate, environment=environment("migrate")).returncode == 0
        for name in ours:
            command = [local(name, word) for word in CONTAINERS[name]["command"]]
            running.enter_context(Process(command, environment(name)))
        for name in ours:
            until(lambda name=name: is_healthy(name), patience_s=240)
        url = f"http://127.0.0.1:{ports['gateway']}"
        http = running.enter_context(httpx.Client(base_url=url, timeout=300, trust_env=False))
        assert http.get("/v1/jobs").status_code == 401
        key = drayline("keys", "create", "erp", environment=environment("gateway")).stdout.strip()
        http.headers["Authorization"] = f"Bearer {key}"
        listed = http.get("/v1/operations").json()["operations"]
        for service, operation in {found["service"]: found for found in listed[::-1]}.items():
            path = f"/v1/{service}/{operation['name']}?wait=240"
            assert http.post(path, json=operation["example"]).json()["status"] == "succeeded"
        assert {job["service"] for job in http.get("/v1/jobs").json()["jobs"]} == set(SERVICES)


@pytest.fixture(scope="module")
def manifests():
    if not shutil.which("kubectl"):
        pytest.skip("install kubectl to check the Kubernetes manifests")
    built = subprocess.check_output(["kubectl", "kustomize", ROOT / "deploy/kubernetes"])
    return list(yaml.safe_load_all(built))


@pytest.mark.extended
def test_the_manifests_fit_their_schemas_and_every_pod_is_confined(manifests):
    for manifest in manifests:
        if not manifest["apiVersion"].startswith("keda.sh"):
            kubernetes_validate.validate(manifest, "1.33", strict=True)
        if manifest["kind"] in ("Deployment", "Job"):
            pod = manifest["spec"]["template"]["spec"]
            [container] = pod["containers"]
            assert pod["securityContext"]["runAsNonRoot"]
            assert container["securityContext"]["readOnlyRootFilesystem"]
            part = manifest["metadata"].get("labels", {}).get("drayline/service", "gateway")
            assert container["image"] == f"drayline-{part}:0.1.0"
            assert container["resources"]["limits"].keys() == {"cpu", "memory"}
            assert ("readinessProbe" in container) == (manifest["kind"] == "Deployment")


@pytest.mark.extended
def test_each_worker_is_scaled_by_a_query_for_its_own_queue(manifests):
    workers = {m["metadata"]["name"] for m in manifests if m["kind"] == "Deployment"}
    scalers = [m["spec"] for m in manifests if m["kind"] == "ScaledObject"]
    assert len(scalers) == 2 * len(SERVICES)
    with own_cluster() as cluster:
        engine = open_database(cluster["database_url"])
        JobStore(engine, "cost-model").add(NewJob("any", Lane.QUICK, b"{}", 1), most_queued=1)
        with engine.connect() as connection:
            depths = {
                scaler["scaleTargetRef"]["name"]: connection.exec_driver_sql(
                    scaler["triggers"][0]["metadata"]["query"]
                ).scalar()
                for scaler in scalers
            }
        engine.dispose()
    assert depths.keys() <= workers
    assert {name: depth for name, depth in depths.items() if depth} == {
        "cost-model-quick-worker": 1
    }


@pytest.mark.extended
def test_at_its_largest_the_cluster_leaves_room_in_100_connections(manifests):
    each = {"gateway": 1, "api": Settings().database_connections}
    total = 0
    for manifest in manifests:
        spec = manifest.get("spec", {})
        if manifest["kind"] == "ScaledObject":
            total += spec["maxReplicaCount"] + len(spec["triggers"])
        elif "replicas" in spec:
            total += spec["replicas"] * each[spec["selector"]["matchLabels"]["drayline/role"]]
    assert total == 82

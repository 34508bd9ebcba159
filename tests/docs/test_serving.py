"""docs/how-to/serving.md, followed on loopback: its variables, its password command and its nginx configuration."""

import base64
import contextlib
import http.client
import os
import re
import shutil
import socket
import ssl
import subprocess
import time
from urllib.parse import urlsplit

import pytest

from engine.scenario import dump_scenario, edit, load_example
from tests.browser.harness import ROOT, Dashboard, is_listening, running_server
from tests.browser.test_scenarios_page import upload
from tests.docs.markdown import blocks

PAGE = ROOT / "docs" / "how-to/serving.md"
USER, PASSWORD = "planner", "only for this test"
# Loopback names only: any other origin makes Streamlit look up this machine's public address.
HOST = "localhost"


@pytest.fixture(scope="module")
def nginx():
    if found := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin"):
        return found
    if os.environ.get("CI"):
        pytest.fail("CI may not skip the proxy test: nginx is not installed", pytrace=False)
    pytest.skip("nginx is not installed")


@pytest.fixture(scope="module")
def proxy(nginx, browser, tmp_path_factory):
    """The address and certificate of nginx, in front of a server of its own."""
    folder = tmp_path_factory.mktemp("proxy")

    def here(text):
        return text.replace("crush.example.com", HOST).replace("/etc/nginx", str(folder))

    start, add_user = map(here, blocks(PAGE, "sh"))
    subprocess.run(add_user.replace("passwd -6", f"passwd -6 '{PASSWORD}'"), shell=True, check=True)
    certify = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={HOST} -keyout crushplan.key -out crushplan.crt"
    subprocess.run(certify.split(), cwd=folder, check=True, capture_output=True)

    with contextlib.ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            for name, value in re.findall(r"export (STREAMLIT\w+)=(.*)", start):
                patch.setenv(name, value)
            server = stack.enter_context(running_server(folder))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        (site,) = map(here, blocks(PAGE, "nginx"))
        site, listens = re.subn(r"listen 443\b", f"listen 127.0.0.1:{port}", site)
        site, passes = re.subn("http://127.0.0.1:8501", server.url, site)
        assert listens == passes == 1 == site.count("listen ") == site.count("proxy_pass ")
        scratch = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        whole = f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {scratch} {site} }}"
        (folder / "nginx.conf").write_text(whole)
        process = stack.enter_context(subprocess.Popen([nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]))
        stack.callback(process.kill)
        while not is_listening(port):
            assert process.poll() is None
            time.sleep(0.1)
        yield f"https://{HOST}:{port}", folder / "crushplan.crt"


def status(proxy, path, password=None, host=HOST):
    """The answer to a browser that asks for this path. The dashboard's stream is asked for as a websocket."""
    url, certificate = proxy
    port = urlsplit(url).port
    headers = {"Host": f"{host}:{port}", "Origin": f"https://{host}:{port}"}
    if password:
        headers["Authorization"] = "Basic " + base64.b64encode(f"{USER}:{password}".encode()).decode()
    if path.endswith("stream"):
        key = base64.b64encode(bytes(16)).decode()
        headers |= {"Connection": "Upgrade", "Upgrade": "websocket"}
        headers |= {"Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": key}
    trusting = ssl.create_default_context(cafile=certificate)
    with contextlib.closing(http.client.HTTPSConnection(HOST, port, context=trusting, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status


@pytest.mark.parametrize(("path", "admitted"), [("/", 200), ("/results", 200), ("/_stcore/stream", 101)])
def test_only_the_right_password_gets_in(proxy, path, admitted):
    assert [status(proxy, path, password) for password in (None, "wrong", PASSWORD)] == [401, 401, admitted]


def test_the_variable_replaces_the_built_in_host_names(proxy):
    assert status(proxy, "/_stcore/stream", PASSWORD, host="127.0.0.1") == 403


def test_a_planner_logs_in_uploads_a_scenario_and_takes_todays_ticket(proxy, browser):
    log_in = {"username": USER, "password": PASSWORD}
    with contextlib.closing(browser.new_context(http_credentials=log_in, ignore_https_errors=True)) as context:
        context.set_default_timeout(60_000)
        dashboard = Dashboard(context.new_page(), proxy[0]).open("scenarios")
        smaller = edit(load_example("paper-2010"), {"plant.processing_capacity": 2})
        upload(dashboard, dump_scenario(smaller).encode())
        assert "2 units" in dashboard.go("Today").keyed("ticket").inner_text()
        assert dashboard.download_table("csv-today")["Quantity"][1] == 2

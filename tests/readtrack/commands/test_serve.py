import os
import re
import socket
import subprocess
import sys
import time

import httpx
import pytest

from tests.needs import ROOT


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--token", "two words"], "must fit in a header"),
        (["--allow-origin", "school.example"], "is no origin"),
        (["--certificate", "gone.pem"], "gone.pem: cannot use it"),
        (["--model", "gone", "--workers", 2], "gone: is no bundle"),
    ],
)
def test_a_bad_setting_gets_one_line(command, flags, message):
    status, _, err = command("serve", "--port", 0, *flags)
    assert (status, err.count("\n")) == (2, 1) and message in err


def test_a_port_in_use_gets_one_line(command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = command("serve", "--port", taken.getsockname()[1])
    assert status == 2 and "address already in use" in err


def test_workers_share_the_settings_and_the_metrics(clip):
    arguments = [
        sys.executable,
        "-m",
        "readtrack",
        "serve",
        "--port",
        "0",
        "--workers",
        "2",
        "--max-words",
        "2",
    ]
    environment = os.environ | {"READTRACK_TOKEN": "secret"}
    headers = {"Authorization": "Bearer secret", "Connection": "close"}
    with subprocess.Popen(arguments, cwd=ROOT, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
            with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=120) as http:
                wait_for(http, process)
                assert http.get("/metrics", headers={"Authorization": ""}).status_code == 401
                for text, status in [("A little", 200), ("A little spider", 413)] * 5:
                    assert (
                        http.post("/v1/assess", files={"audio": clip}, data={"text": text}).status_code
                        == status
                    )
                assert 'route="/v1/assess",status="200"} 5.0' in http.get("/metrics").text
        finally:
            process.terminate()
        assert process.communicate(timeout=120)[1] == ""
    assert process.returncode == 0


def wait_for(http, process):
    while process.poll() is None:
        try:
            return http.get("/healthz").raise_for_status()
        except httpx.ConnectError:
            time.sleep(0.2)
    pytest.fail(process.stderr.read())

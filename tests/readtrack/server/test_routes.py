"""The shape of the API: errors, methods, JSON, hosts, the prefix, the schema and the access log."""

import json
import logging
import re

import pytest

from readtrack.report.formats import Format, render
from tests.readings import every_mark

TEXT = "A little spider sat on the"
RESULT = render(every_mark(), Format.JSON)


def refusal(response):
    assert list(response.json()) == ["error"]
    return f"{response.status_code} {response.json()['error']}"


@pytest.mark.parametrize(
    ("method", "path", "message"),
    [
        ("GET", "/nowhere", "404 there is no such route"),
        ("POST", "/v2/assess", "404 there is no such route"),
        ("GET", "/page/gone.js", "404 there is no such route"),
        ("GET", "/v1/assess", "405 this route takes no GET"),
        ("DELETE", "/healthz", "405 this route takes no DELETE"),
        ("POST", "/page/page.js", "405 this route takes no POST"),
        ("GET", "/v1/live", "426 this route is a WebSocket"),
    ],
)
def test_every_error_has_one_shape(server, method, path, message):
    assert refusal(server.http.request(method, path)).startswith(message)


def test_a_wrong_method_is_told_the_right_one(server):
    assert server.http.get("/v1/assess").headers["allow"] == "POST"


def test_a_fault_outside_the_api_has_that_shape_too(server, monkeypatch):
    monkeypatch.setattr("readtrack.server.metrics.exposition", lambda: 1 / 0)
    answer = server.http.get("/metrics")
    assert re.fullmatch(f"500 .* request {answer.headers['x-request-id']}", refusal(answer))


@pytest.mark.parametrize("path", ["/healthz", "/metrics", "/", "/docs", "/openapi.json", "/page/page.js"])
def test_what_answers_get_answers_head(server, path):
    answer = server.http.head(path)
    assert (answer.status_code, answer.content) == (200, b"")


def test_json_gives_what_a_form_gives(server):
    for route, fields in [
        ("passage", {"text": "Go now. (2)", "count": "all"}),
        ("correct", {"reading": RESULT, "index": 5, "status": "correct"}),
        ("report", {"reading": RESULT, "format": "csv"}),
    ]:
        wanted = server.post(route, **fields)
        as_object = fields | {"reading": json.loads(RESULT)} if "reading" in fields else fields
        assert wanted.is_success
        assert {server.http.post(f"/v1/{route}", json=it).text for it in (fields, as_object)} == {wanted.text}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (b"", "400 the JSON is malformed"),
        (b"[" * 100_000, "400 the JSON is malformed"),
        (b'{"text": "\xff"}', "400 the JSON is malformed"),
        (b'{"text": "a \\ud800"}', "400 the JSON is malformed"),
        (b'{"text": "a", "grade": NaN}', "400 the JSON is malformed"),
        (b'{"text": "a", "age": 1e999}', "400 age is"),
        (b'{"text": "a", "grade": true}', "400 grade is"),
        (b'["a"]', "400 the JSON is no object"),
        (b'{"text": 1}', "400 text is"),
        (b'{"text": "a", "audio": "a.wav"}', "400 JSON cannot hold a recording"),
        (b" " * (16 * 2**20 + 1), "413 the JSON is over the limit of 16 MB"),
    ],
    ids=lambda value: str(value[:30]),
)
def test_bad_json_is_refused(server, body, message):
    headers = {"Content-Type": "application/json; charset=utf-8"}
    assert refusal(server.http.post("/v1/passage", content=body, headers=headers)).startswith(message)


@pytest.mark.parametrize("name", ["grade", "age", "season", "date", "strictness", "timed"])
def test_a_value_that_is_not_a_number_is_refused(server, clip, name):
    for value in "nan", "NaN", "inf", "-inf":
        assert refusal(server.post("assess", clip, text=TEXT, **{name: value})).startswith(f"400 {name} is")


@pytest.mark.parametrize("number", ["NaN", "1e999"])
def test_nor_may_a_result_hold_one(server, number):
    result = RESULT.replace('"confidence": 0.9', f'"confidence": {number}', 1)
    assert refusal(server.post("correct", reading=result, index=5, status="correct")).startswith("400")


def test_align_and_transcribe_give_what_python_gives(server, model, clip):
    aligned = server.post("align", clip, text=TEXT, id="r1").json()
    assert aligned == model.align(clip, TEXT).to_dict() | {"id": "r1"} and len(aligned["heard"]) == 6
    files = {"audio": clip, "lm_text": ("story.txt", TEXT.encode())}
    said = server.http.post("/v1/transcribe", files=files, data={"n_best": 2}).json()
    assert said == model.transcribe(clip, lm_text=TEXT, n_best=2).to_dict() and "spider" in said["text"]


@pytest.mark.parametrize(
    ("route", "fields", "message"),
    [
        ("align", {"language": "en"}, "400 there is no text"),
        ("align", {"text": "cat " * 5001}, "413 the transcript is over the limit of 5,000"),
        ("transcribe", {"lm": "words.arpa"}, "400 there is no option 'lm'"),
        ("transcribe", {"story": "cat " * 5001}, "413 the story is over"),
        ("transcribe", {"examples": "cat " * 100_001}, "413 `examples` is over the limit of 100,000"),
        ("transcribe", {"phones": True, "n_best": 1001}, "400 n_best is"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_align_and_transcribe_have_limits(server, clip, route, fields, message):
    assert refusal(server.post(route, clip, **fields)).startswith(message)


def statuses(server, *hosts):
    return {server.http.get("/healthz", headers={"Host": host}).status_code for host in hosts}


def test_on_loopback_only_its_own_names_are_answered(server):
    assert statuses(server, "localhost", "LOCALHOST:80", "app.localhost", "127.0.0.1:1", "[::1]:8000") == {
        200
    }
    others = "other.example", "localhost.other.example", "127.0.0.1.other.example", "a@localhost", "[", ""
    assert statuses(server, *others) == {403}
    for path in "/", "/metrics", "/page/page.js", "/v1/assess":
        assert "--allow-host" in refusal(server.http.get(path, headers={"Host": "other.example"}))


def test_a_proxys_name_is_allowed_by_either_flag(serve):
    server = serve(hosts=("reading.example",), origins=("https://school.example:8443",))
    assert statuses(server, "Reading.example:443", "reading.example.", "school.example") == {200}
    own_page = {"Host": "reading.example", "Origin": "https://reading.example"}
    assert server.post("passage", headers=own_page, text=TEXT).is_success


def test_off_loopback_any_name_is_answered_unless_some_are_given(serve):
    assert statuses(serve(host="0.0.0.0"), "other.example") == {200}
    assert statuses(serve(host="0.0.0.0", hosts=("reading.example",)), "other.example") == {403}


def test_a_prefix_may_come_or_be_taken_off_by_the_proxy(serve):
    server = serve(prefix="/apps/reading")
    for prefix in "/apps/reading", "":
        assert all(server.http.get(prefix + path).is_success for path in ("/", "/page/page.js", "/healthz"))
        assert server.http.post(f"{prefix}/v1/passage", json={"text": TEXT}).is_success
    assert server.http.get("/apps/reading").headers["location"] == f"{server.url}/apps/reading/"
    assert server.http.get("/openapi.json").json()["servers"] == [{"url": "/apps/reading"}]
    assert refusal(server.http.get("/apps/readings/healthz")).endswith("see /apps/reading/docs")


def test_the_schema_and_its_page_give_the_errors_and_the_token(server):
    schema, page = server.http.get("/openapi.json").json(), server.http.get("/docs").text
    assert schema["components"]["securitySchemes"]["bearer"]["scheme"] == "bearer"
    assert schema["components"]["schemas"]["Error"]["required"] == ["error"]
    routes = [methods["post"] for path, methods in schema["paths"].items() if path.startswith("/v1")]
    assert len(routes) == 6
    for route in routes:
        assert route["security"] == [{"bearer": []}]
        for status in "400", "401", "403", "413", "503":
            assert route["responses"][status]["content"]["application/json"]["schema"]["$ref"].endswith(
                "Error"
            )
            assert f"<code>{status}</code>" in page
    assert "Bearer" in page and "security" not in schema["paths"]["/healthz"]["get"]
    assert set(re.findall(r'"\$ref": "(.*?)"', json.dumps(schema))) <= {
        f"#/components/schemas/{name}" for name in schema["components"]["schemas"]
    }


def test_the_access_log_is_asked_for_and_holds_nothing_of_a_child(server, serve, clip, caplog):
    caplog.set_level(logging.DEBUG, "readtrack")
    server.post("passage", text=TEXT)
    logged = serve(access_log=True)
    given = "0123456789abcdef" * 2
    logged.post("assess", ("Zoe.wav", clip), {"X-Request-ID": given}, text=TEXT, speaker="Zoe", id="Zoe")
    own = logged.http.get("/Zoe?name=Zoe", headers={"X-Request-ID": "Zoe"}).headers["x-request-id"]
    logged.post("assess", ("Zoe.wav", b"no sound"), text=TEXT)
    with logged.live() as reader:
        reader.send(json.dumps({"text": TEXT, "Zoe": 1}))
        reader.recv(60)
    logged.stop()
    lines = "\n".join(it.getMessage() for it in caplog.records if it.name == "readtrack.access")
    assert sorted(re.findall(r"method=.* status=\d+", lines)) == [
        "method=GET route=- status=404",
        "method=POST route=/v1/assess status=200",
        "method=POST route=/v1/assess status=400",
        "method=WS route=/v1/live status=400",
    ]
    assert f"id={given} method=POST" in lines and f"id={own} method=GET" in lines
    assert "InputError in request" in caplog.text  # which only `debug` gives
    assert not re.search(r"Zoe|spider|127\.0\.0\.1", caplog.text)

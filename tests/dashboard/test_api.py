import pytest

from strongfloor.control.messages import Command
from tests.dashboard.rigs import OPERATOR, FakeConsole, bearer


def command(client, document):
    return client.post("/api/commands", json=document, headers=bearer(OPERATOR))


def test_status_follows_the_rig_and_the_record(simulate, connect):
    console = simulate()
    client = connect(console)
    assert client.get("/api/status").json["state"] == "ready"
    assert command(client, {"command": "start"}).json["accepted"]
    console.advance(2)
    status = client.get("/api/status").json
    assert (status["state"], status["step"]) == ("running", 1)
    assert status["scans_stored"] == len(console.test.readings()) > 100

    console.silent = True
    assert client.get("/api/status").json["state"] == "silent"


def test_status_and_commands_need_no_database(connect, db):
    console = FakeConsole()
    client = connect(console)
    assert client.get("/api/status").json["scans_stored"] == 0
    assert command(client, {"command": "jog", "by": "1 mm", "id": 7}).status_code == 200
    assert console.sent == [Command("jog", {"by": "1 mm"}, "7", "operator")]
    assert not db.exists()


def test_a_request_sent_again_is_answered_but_not_obeyed(simulate, connect):
    console = simulate()
    client = connect(console)
    replies = [command(client, {"command": "note", "text": "once", "id": "a"}).json for _ in range(2)]
    assert replies[0] == replies[1]
    assert [event.message for event in console.test.events() if event.kind == "note"] == ["once"]


def test_a_command_that_the_state_forbids_is_refused_with_the_reason(simulate, connect):
    reply = command(connect(simulate()), {"command": "resume"})
    assert (reply.status_code, reply.json["accepted"]) == (409, False)
    assert "Start the test first" in reply.json["message"]


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (b"", "names no command"),
        (b"hold", "names no command"),
        (b"\xff\xfe\xfd", "names no command"),
        (b'["hold"]', "names no command"),
        (b'{"command": ["hold"]}', "names no command"),
        (b'{"command": "hlod"}', 'Did you mean "hold"'),
        (b'{"command": "hold", "now": true}', "It takes none"),
        (b'{"command": "speed", "facter": 2}', 'Did you mean "factor"'),
        (b'{"command": "speed"}', 'needs the argument "factor"'),
        (b'{"command": "hold", "id": {}}', '"id" must be'),
    ],
)
def test_a_malformed_command_is_explained(connect, body, said):
    console = FakeConsole()
    reply = connect(console).post("/api/commands", data=body, headers=bearer(OPERATOR))
    assert (reply.status_code, console.sent) == (400, [])
    assert said in reply.json["error"]


def test_without_a_console_nothing_can_be_commanded(simulate, connect):
    stored = simulate().test
    client = connect(None)
    assert command(client, {"command": "start"}).status_code == 409
    status = client.get("/api/status").json
    assert (status["state"], status["scans_stored"]) == ("view-only", stored.scans)


@pytest.mark.parametrize("path", ["/api/commands", "/api/stauts"])
def test_a_wrong_route_gets_an_error_and_not_the_page(connect, path):
    reply = connect(FakeConsole()).get(path)
    assert reply.status_code == 404 and path in reply.json["error"]

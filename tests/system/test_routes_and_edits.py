"""A running service with routes that misbehave, and with its config edited under it."""

import re

from benchmarks.rig.histories import THRESHOLD, overhaul, sound, worn
from benchmarks.rig.programs import free_port
from benchmarks.rig.service import route_table
from benchmarks.rig.webhook import Webhook

SECRET = "s3cr3t-0f-th3-pl4nt"


def test_bad_routes_delay_no_other_lose_nothing_and_leak_nothing(receiver, make_service):
    with Webhook(delay_seconds=3600) as hanging, Webhook(500) as failing, Webhook(404) as refusing:
        nobody = f"user:${{SECRET}}@127.0.0.1:{free_port()}"
        routes = [
            route_table("webhook", hanging.url, 'timeout = "1h"'),
            route_table("webhook", f"{failing.url}?key=${{SECRET}}"),
            route_table("webhook", f"{refusing.url}/${{SECRET}}", 'headers = {Authorization = "Bearer ${SECRET}"}'),
            route_table("alertmanager", f"http://{nobody}"),
            route_table("apprise", f"json://{nobody}/${{SECRET}}"),
            route_table("webhook", receiver.url),
        ]
        kafka = (
            f'[kafka]\nbootstrap_servers = ["127.0.0.1:{free_port()}"]\nsecurity_protocol = "SASL_PLAINTEXT"\n'
            'sasl_plain_username = "plant"\nsasl_plain_password = "${SECRET}"\n'
        )
        service = make_service("".join(routes) + kafka + THRESHOLD, token=f"{SECRET}-token", env={"SECRET": SECRET})
        service.start().post(worn("press"))
        service.wait_for("every route to be tried", lambda: hanging.calls and failing.calls and refusing.calls)
        service.post(worn("mill"))
        service.wait_for("both alerts on the good route", lambda: len(receiver.alerts()) == 2)
        assert len(hanging.calls) == 1

        service.wait_for(
            "four routes to fail", lambda: len(set(re.findall(r"Route \S+ failed", service.output()))) == 4
        )
        pages = [service.request(path).text for path in ("/", "/asset?name=press", "/metrics", "/readyz")]
        failing.status = refusing.status = 200
        service.wait_for("the mended routes", lambda: len(failing.alerts()) == len(refusing.alerts()) == 2)
        assert {call.body["id"] for call in failing.calls} == {alert["id"] for alert in receiver.alerts()}

    checked = service.run("check")
    assert checked.returncode == 1
    service.stop()
    stored = [path.read_bytes().decode("latin-1") for path in service.folder.glob("wearwatch.db*")]
    assert [
        text for text in (service.output(), checked.stdout, checked.stderr, *pages, *stored) if SECRET in text
    ] == []


def test_edits_apply_without_a_restart_and_a_broken_one_is_refused(receiver, make_service):
    def threshold_days():
        return (service.metric("wearwatch_mtbf_threshold_seconds", asset="lathe") or 0) / 86_400

    service = make_service(THRESHOLD).start()
    service.post(sound("lathe"))
    service.wait_for("the first threshold", lambda: threshold_days() == 2)

    edited = route_table("webhook", receiver.url) + THRESHOLD.replace("2d", "60d")
    service.configure(edited)
    receiver.wait_for(threshold_hours=1440)

    service.configure(edited.replace("mtbf_threshold", "mtbf_treshold"))
    service.wait_for("the refusal", lambda: service.metric("wearwatch_config_ok") == 0)
    assert re.search("mtbf_treshold.*mtbf_threshold", service.output())
    service.post([overhaul("lathe")])
    receiver.wait_for(status="resolved")
    assert threshold_days() == 60

    service.configure(edited.replace("60d", "3d"))
    service.wait_for("the mended edit", lambda: threshold_days() == 3 and service.metric("wearwatch_config_ok") == 1)

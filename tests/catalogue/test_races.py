"""Changes to the catalogue that meet each other."""

from concurrent.futures import ThreadPoolExecutor

from tests.harness.samples import event


def together(served, platform, *requests):
    def send(request):
        method, path, body, *headers = request
        return served.client(platform).request(method, path, json=body, headers=dict(headers))

    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(send, requests))


def test_patches_and_dynamic_events_lose_nothing_of_each_other(served, platform):
    http = served.client(platform)
    http.post("/v1/meters", json={"reference": "api"})
    patches = [{"name": "API"}, {"description": "Calls"}, {"status": "DEPRECATED"}]
    events = [event(f"{n}", properties={f"p{n}": "x"}) for n in range(6)]
    replies = together(
        served,
        platform,
        *(("PATCH", "/v1/meters/api", patch) for patch in patches),
        *(("POST", "/v1/events/ingest?meter_validation=DYNAMIC", sent) for sent in events),
    )
    meter = http.get("/v1/meters/api").json()
    assert [reply.status_code for reply in replies] == [200] * 3 + [201] * 6
    assert (meter["name"], meter["description"], meter["status"]) == ("API", "Calls", "DEPRECATED")
    assert sorted(link["reference"] for link in meter["meter_properties"]) == [f"p{n}" for n in range(6)]


def test_of_simultaneous_creations_one_wins(served, platform):
    replies = together(served, platform, *[("POST", "/v1/meters", {"reference": "api"})] * 8)
    assert sorted(reply.status_code for reply in replies) == [201] + [409] * 7


def test_a_value_is_never_both_linked_and_deleted(served, platform):
    for n in range(5):
        served.client(platform).post("/v1/meter-values", json={"reference": f"v{n}", "name": "", "type": "NUMBER"})
        link = ("POST", "/v1/meters", {"reference": f"m{n}", "meter_values": [{"reference": f"v{n}"}]})
        replies = together(served, platform, link, ("DELETE", f"/v1/meter-values/v{n}", None))
        assert [reply.status_code for reply in replies] in ([201, 409], [400, 200])


def test_a_meter_is_never_both_used_and_deleted(served, platform):
    for n in range(5):
        served.client(platform).post("/v1/meters", json={"reference": f"m{n}"})
        use = ("POST", "/v1/events/ingest", event(f"{n}", meter=f"m{n}"))
        replies = together(served, platform, use, ("DELETE", f"/v1/meters/m{n}", None))
        assert [reply.status_code for reply in replies] in ([201, 409], [400, 200])

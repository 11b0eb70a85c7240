import pytest


def status(stack, key, path="/v1/meters", **headers):
    return stack.http.get(path, headers={"x-api-key": key, **headers}).status_code


def create(meterline, *options):
    code, output = meterline("keys", "create", *options)
    assert code == 0, output
    return output.strip()


def test_only_an_operator_key_may_name_another_platform(stack, meterline):
    elsewhere = {"x-platform-id": "elsewhere"}
    assert status(stack, create(meterline, "--operator"), **elsewhere) == 200
    assert status(stack, create(meterline), **elsewhere) == 403
    assert status(stack, create(meterline, "--platform", "elsewhere"), **elsewhere) == 200


def test_a_key_has_only_the_permissions_given(stack, meterline):
    key = create(meterline, "--permission", "METER.VIEW", "--permission", "METER_DATA.INGEST")
    assert (status(stack, key), status(stack, key, "/v1/meter-values")) == (200, 403)


def test_a_key_is_listed_without_its_secret_and_can_be_switched_off_and_on(stack, meterline, platform):
    key = create(meterline, "--platform", platform, "--role", "read_only", "--description", "Billing run")
    listing = meterline("keys", "list", "--platform", platform)[1]
    key_id, state, _, rights, description = listing.rstrip().split("\t")
    assert (state, rights, description) == ("enabled", "READ_ONLY", "Billing run")
    assert key not in listing

    meterline("keys", "disable", key_id)
    assert status(stack, key) == 401
    meterline("keys", "enable", key_id)
    assert status(stack, key) == 200


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["create", "--operator", "--platform", "shop"], "not both"),
        (["create", "--role", "READ_ONLY", "--permission", "USAGE.VIEW"], "Leave one of them out"),
        (["create", "--platform", "a#b"], "A platform's id has"),
        (["create", "--stack", "meterline"], "Give either --stack NAME"),
        (["disable", "mlk_pasted-by-mistake"], "No key has that id"),
    ],
)
def test_bad_arguments_are_refused_with_advice(meterline, arguments, advice):
    code, output = meterline("keys", *arguments)
    assert code == 1
    assert advice in output
    assert "mlk_" not in output

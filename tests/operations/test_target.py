"""The commands as processes, finding their stack. The sam lane tries `--stack` on a deployed one."""

from tests.harness.served import Served, run_meterline
from tests.operations import shop


def test_commands_work_on_a_folder_whether_or_not_it_is_being_served(tmp_path):
    data = tmp_path / "data"
    assert "holds no Meterline data" in run_meterline("verify", "--data", data).stderr
    assert run_meterline("restore", shop.EXPORT, "--data", data).returncode == 0

    with Served(data) as stack:
        key = run_meterline("keys", "create", "--platform", "shop", "--data", data).stdout.strip()
        assert stack.client().get("/v1/events/order-0001", headers={"x-api-key": key}).status_code == 200


def test_a_stack_that_does_not_exist_is_named(served):
    done = run_meterline("verify", "--stack", "nonesuch", env={"AWS_ENDPOINT_URL": served.aws_endpoint})
    assert (done.returncode, done.stdout) == (1, "")
    assert "nonesuch" in done.stderr
    assert "Check the stack's name, the region and your credentials" in done.stderr

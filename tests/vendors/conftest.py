from types import SimpleNamespace

import pytest

from tests.vendors.sdks import SOLIFYN, SOLVIMON, Sdk


@pytest.fixture(scope="module")
def seen():
    return SimpleNamespace(tests=set(), parameters=set())


@pytest.fixture(scope="module")
def solvimon_for(served, seen):
    def make(platform, version="1", **credentials):
        credentials = credentials or {"api_key": {"API-Key": served.api_key}}
        defaults = {"version": version, "x_platform_id": platform}
        return Sdk(SOLVIMON, seen.parameters, defaults=defaults, host=served.url, **credentials)

    return make


@pytest.fixture
def solvimon(solvimon_for, platform):
    return solvimon_for(platform)


@pytest.fixture
def solifyn(served, seen, platform):
    headers, host = {"x-business-id": platform}, f"{served.url}/solifyn"
    return Sdk(SOLIFYN, seen.parameters, headers=headers, host=host, access_token=served.api_key)


@pytest.fixture(autouse=True)
def _note_the_test(request, seen):
    seen.tests.add(request.node.originalname)


@pytest.fixture
def after_all_others(request, seen):
    """For a file's last test, which looks at what the others did."""
    if {name for name in vars(request.module) if name.startswith("test_")} - seen.tests:
        pytest.skip("needs the whole file to run, in one process")

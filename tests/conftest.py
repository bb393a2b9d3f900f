import signal

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

# A runner in the background ignores SIGINT, and the processes that tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The same examples on every run, and no deadline that a busy machine could miss.
settings.register_profile(
    "gosdp", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("gosdp")


@pytest.fixture(params=["dense", "conversion", "completion"])
def method(request):
    return request.param

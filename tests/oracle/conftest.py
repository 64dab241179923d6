import pytest


@pytest.fixture(params=["auto", "shortcut", "dfs", "recompute"])
def engine(request):
    return request.param

import pytest

from tests.service.remote import RemoteNetwork


@pytest.fixture
def remote(service, network_name):
    """A name on the shared server, with no network yet."""
    network = RemoteNetwork(service, network_name)
    yield network
    network.request("DELETE")


@pytest.fixture
def second_remote(service, network_name):
    network = RemoteNetwork(service, f"{network_name}-2")
    yield network
    network.request("DELETE")

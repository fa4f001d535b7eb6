import pytest


@pytest.fixture
def user(tmp_path):
    from tests.ibm.user import user_in

    with user_in(tmp_path) as found:
        yield found


@pytest.fixture
def service(user):
    """In this folder, the stand-in whose clock the tests move."""
    return user.service

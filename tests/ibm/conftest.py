import pytest


@pytest.fixture
def user(tmp_path):
    from tests.ibm.user import user_in

    with user_in(tmp_path) as new_user:
        yield new_user


@pytest.fixture
def service(user):
    """In this folder, the stand-in whose clock the tests move."""
    return user.service


@pytest.fixture
def no_trial_runs(monkeypatch):
    """Spares a plan the simulation of its comparisons, which takes most of its time."""
    monkeypatch.setattr("qps.study.power_analysis.TRIAL_SECONDS", 0)

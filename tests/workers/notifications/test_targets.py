import pytest

from upwell import InputError
from upwell_workers.notifications.targets import read_targets

URL = "https://hooks.example/hunter2"
SECRET = "whsec_" + "A" * 32


def test_a_target_is_named_by_its_variables():
    on_call, slack = read_targets(
        {
            "UPWELL_NOTIFY_SLACK_URL": URL,
            "UPWELL_NOTIFY_ON_CALL_URL": URL,
            "UPWELL_NOTIFY_ON_CALL_SECRET": SECRET,
            "UPWELL_NOTIFY_ON_CALL_NETWORKS": "shop-*, flights",
            "UPWELL_NOTIFY_UNUSED_URL": "",
        }
    )
    assert (on_call.name, on_call.form, slack.name, slack.form) == ("on_call", "webhook", "slack", "slack")
    assert [on_call.follows(name) for name in ("shop-1", "flights", "flights-2")] == [True, True, False]
    assert slack.follows("anything")
    assert "hunter2" not in repr(on_call)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("URL", "file:///hunter2"),
        ("URL", ""),
        ("SECRET", ""),
        ("SECRET", "hunter2"),
        ("FORM", "email"),
        ("KIND", "spike"),
        ("MIN_RECURRENCE_DAYS", "nan"),
        ("ADDRESS", URL),
    ],
)
def test_a_mistake_names_its_variable_and_not_its_value(field, value):
    variables = {"UPWELL_NOTIFY_OPS_URL": URL, "UPWELL_NOTIFY_OPS_SECRET": SECRET, f"UPWELL_NOTIFY_OPS_{field}": value}
    with pytest.raises(InputError, match=f"^UPWELL_NOTIFY_OPS_{field}: ") as refusal:
        read_targets(variables)
    assert "hunter2" not in str(refusal.value)

import pytest

from upwell.domain.settings import Settings
from upwell.errors import InputError


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"detectors": "scan"}, "detectors: it should be a list, in square brackets"),
        ({"detectors": []}, "detectors: it should have at least 1 item, not 0"),
        ({"grace": 0}, "grace: it should be text, in quotes"),
        ({"exclude": [1]}, "exclude.0: it should be an object, in braces"),
        ({"slcie": "1d"}, "slcie: there is no such setting"),
    ],
)
def test_a_wrong_setting_is_named_in_plain_words(values, message):
    with pytest.raises(InputError) as raised:
        Settings.checked(values)
    assert str(raised.value) == message

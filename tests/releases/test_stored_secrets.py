"""Secret documents that a release wrote, in today's stack. test_callbacks.py verifies with them."""

from tests.releases.comparison import lost


def test_each_is_listed_with_its_labels_expiry_and_settings(release, payhook):
    listed = {each["provider"]: each for each in payhook.json("secret", "list")}
    # A secret for Adyen that has no mode is asked for one, since its callbacks do not sign theirs.
    if "adyen" in listed:
        listed["adyen"]["warnings"] = [w for w in listed["adyen"]["warnings"] if "--mode" not in w]
    assert lost(release.read("secret_list"), listed) == []


def test_a_rotated_key_ends_with_its_overlap_and_the_new_one_goes_on(restored):
    old, *_, new = (each for each in restored.callbacks if each["provider"] == "transfaar")
    later = {"time": restored.clock() + 3 * 86400}
    assert restored.send([old | later, new | later]) == [401, 200]


def test_the_allowed_addresses_still_guard(restored):
    callback = next(each for each in restored.callbacks if each["provider"] == "kuna")
    assert restored.send([callback | {"source_ip": "198.51.100.1"}, callback]) == [403, 200]

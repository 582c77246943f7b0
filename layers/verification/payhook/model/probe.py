"""The event that `payhook check` sends through a route. It is a test, and has no payment."""

from payhook.model.event import Summary

# Its kind, and the member of its payload that makes each one new.
KIND = "payhook_check"
SUMMARY = Summary(KIND, live=False)

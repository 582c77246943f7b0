"""What can go wrong. No message here ever quotes a secret, a signature or a body."""

from enum import StrEnum


class Reason(StrEnum):
    """Why a request was refused. The operator sees this; the caller sees only the status."""

    SIGNATURE_MISSING = "signature_missing"
    SIGNATURE_MALFORMED = "signature_malformed"
    SIGNATURE_MISMATCH = "signature_mismatch"
    SIGNATURE_REUSED = "signature_reused"
    CERTIFICATE_INVALID = "certificate_invalid"
    CERTIFICATE_UNAVAILABLE = "certificate_unavailable"
    TIMESTAMP_OUT_OF_WINDOW = "timestamp_out_of_window"
    UNSIGNED_CALLBACK = "unsigned_callback"
    REQUEST_UNREADABLE = "request_unreadable"
    BODY_UNREADABLE = "body_unreadable"
    FIELD_UNREADABLE = "field_unreadable"
    SOURCE_NOT_ALLOWED = "source_not_allowed"
    BODY_TOO_LARGE = "body_too_large"
    NO_USABLE_SECRET = "no_usable_secret"
    STORE_UNAVAILABLE = "store_unavailable"
    INTERNAL_ERROR = "internal_error"

    @property
    def status(self) -> int:
        return _STATUS[self]

    @property
    def depends_on_secret(self) -> bool:
        """Whether the same request could pass once the secret document has changed."""
        return self in (
            Reason.SIGNATURE_MISMATCH,
            Reason.TIMESTAMP_OUT_OF_WINDOW,
            Reason.SOURCE_NOT_ALLOWED,
            Reason.NO_USABLE_SECRET,
        )


_STATUS = {
    Reason.SIGNATURE_MISSING: 401,
    Reason.SIGNATURE_MALFORMED: 401,
    Reason.SIGNATURE_MISMATCH: 401,
    Reason.SIGNATURE_REUSED: 401,
    Reason.CERTIFICATE_INVALID: 401,
    Reason.CERTIFICATE_UNAVAILABLE: 503,
    Reason.TIMESTAMP_OUT_OF_WINDOW: 401,
    Reason.UNSIGNED_CALLBACK: 401,
    Reason.REQUEST_UNREADABLE: 400,
    Reason.BODY_UNREADABLE: 400,
    Reason.FIELD_UNREADABLE: 400,
    Reason.SOURCE_NOT_ALLOWED: 403,
    Reason.BODY_TOO_LARGE: 413,
    Reason.NO_USABLE_SECRET: 503,
    Reason.STORE_UNAVAILABLE: 503,
    Reason.INTERNAL_ERROR: 503,
}


class PayhookError(Exception):
    """The root of payhook's errors. The message is safe to log."""


class Refused(PayhookError):
    """A request that is not answered with 200."""

    def __init__(self, reason: Reason, detail: str | None = None) -> None:
        super().__init__(f"{reason}: {detail}" if detail else reason)
        self.reason = reason
        self.detail = detail


class BadJson(PayhookError):
    """Bytes that are not one unambiguous JSON document."""


class BadSecret(PayhookError):
    """A secret document, or a key in it, that cannot be used."""


class BadMessage(PayhookError):
    """A queue message or a stored item that this version of payhook cannot read."""


class BadSignature(BadMessage):
    """A request that payhook's forwarder did not sign with this secret, or signed too long ago."""


class BadDecision(PayhookError):
    """A decision that would leave its payment without an answer."""


class BadUrl(PayhookError):
    """A URL that events cannot be forwarded to."""


class PullFailed(PayhookError):
    """A provider's list of events that could not be read to its end."""


class UnknownProvider(PayhookError):
    """A provider name that has no module."""


class AwsFailure(PayhookError):
    """An AWS call that did not report success. A write may have been applied all the same."""

    def __init__(self, operation: str, code: str) -> None:
        super().__init__(f"{operation}: {code}")
        self.code = code


class OutOfTime(PayhookError):
    """The deadline leaves no room for the next call. The event stays pending."""

    def __init__(self) -> None:
        super().__init__("no time left to send")


def describe_failure(error: Exception) -> str:
    """Name an exception for the log. A foreign one's message may quote its input: leave it out."""
    if isinstance(error, PayhookError):
        return str(error)
    place, frame = "", error.__traceback__
    while frame:
        place = f" in {frame.tb_frame.f_code.co_qualname}, line {frame.tb_lineno}"
        frame = frame.tb_next
    return type(error).__name__ + place

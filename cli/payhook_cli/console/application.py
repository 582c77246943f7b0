"""The Flask application, put together."""

from flask import Flask
from jinja2 import StrictUndefined

from payhook_cli.console import addresses, failures, formats, offers, wording
from payhook_cli.console.guard import Guard, protect
from payhook_cli.console.pages import (
    dead_letters,
    decisions,
    events,
    overview,
    payments,
    reconcile,
    rejected,
    reports,
)
from payhook_cli.console.session import Session


def create(session: Session, guard: Guard) -> Flask:
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = 4096
    app.extensions["session"] = session
    app.jinja_options = {
        "finalize": formats.visible,
        "undefined": StrictUndefined,
        "trim_blocks": True,
        "lstrip_blocks": True,
    }
    app.jinja_env.filters.update(formats.FILTERS)
    app.jinja_env.globals.update(
        console=session, wording=wording, offers=offers, here=addresses.here
    )
    app.before_request(guard.check)
    app.after_request(protect)
    app.register_error_handler(Exception, failures.page)
    for section in (
        overview,
        payments,
        decisions,
        reports,
        reconcile,
        events,
        rejected,
        dead_letters,
    ):
        app.register_blueprint(section.pages)
    return app

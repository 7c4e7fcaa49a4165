"""Asking after a job."""

import threading
from typing import Any, cast

from flask import Blueprint, Response, current_app

from strongfloor.dashboard.archive.worker import Job
from strongfloor.dashboard.archive.workshop import Workshop
from strongfloor.dashboard.language import t
from strongfloor.dashboard.replies import reply
from strongfloor.dashboard.site import site

routes = Blueprint("jobs", __name__)

_opening = threading.Lock()


def workshop() -> Workshop:
    """That of the present request's dashboard."""
    with _opening:
        if "workshop" not in current_app.extensions:
            opened = current_app.extensions["workshop"] = Workshop()
            site().closing.callback(opened.close)
        return cast(Workshop, current_app.extensions["workshop"])


def status_of(job: Job) -> dict[str, Any]:
    state = job.state  # read first: the result is there before the state says so
    result = job.result if state == "done" and isinstance(job.result, dict) else None
    return {"id": job.id, "state": state, "progress": job.progress, "result": result, "error": t(job.error)}


@routes.get("/jobs/<id>")
def status(id: str) -> Response:
    return reply(status_of(workshop().job(id)))

"""The sign-in, which trades a token for a cookie."""

import re
import time
from collections.abc import Mapping

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from wearwatch.config import Config
from wearwatch.support.times import DAY
from wearwatch.web.guards import SIGN_IN_PATH, SIGN_OUT_PATH, wait_for_turn
from wearwatch.web.pages.page_frame import go_to, show_document
from wearwatch.web.sessions import SESSION_SECONDS, cookie_name, new_session, right_of_token, signer_of
from wearwatch.web.visits import Visit, get, post, read_body, read_form

_OWN_PAGE = re.compile(r"[a-z]*(\?[!-~]*)?")


def show_sign_in(visit: Visit) -> Response:
    """Show the form, where there is a token to ask for."""
    if not visit.config.http.tokens:
        return go_to("./")
    return _form(visit.config, {"next": visit.query.get("next", "")}, lost="lost" in visit.query)


async def sign_in(request: Request) -> Response:
    """Set the cookie, and go on to the page that was wanted if it is one of ours.

    A form that was posted without a session comes here whole, with its page in `resume`. Its fields are carried
    through the sign-in, and then posted to that page.
    """
    config: Config = request.app.state.site.current_config()
    fields, resume = read_form(await read_body(request)), request.query_params.get("resume", "")
    resume = resume if re.fullmatch("[a-z]+", resume) else ""
    if not config.http.tokens:
        return go_to("./")
    given = fields.pop("token", "").strip()
    if resume and not given:
        return _form(config, fields, resume)
    right = right_of_token(given, config.http)
    await wait_for_turn(request, given, right)
    if right is None:
        return _form(config, fields, resume, refusal="That is not the token.")
    if right == "ingest" or (resume and right == "read"):
        refusal = f"That token only {'posts events' if right == 'ingest' else 'reads'}."
        return _form(config, fields, resume, refusal=refusal)
    wanted = fields.get("next", "")
    response = (
        RedirectResponse(f"./{resume}", 307)
        if resume
        else go_to(f"./{wanted}" if _OWN_PAGE.fullmatch(wanted) else "./")
    )
    secure = request.headers.get("origin", f"{request.scope['scheme']}:").startswith("https:")
    name, session = cookie_name(config.http), new_session(given, time.time())
    # Lax, not Strict: the link in a notification must open signed in.
    response.set_cookie(name, session, SESSION_SECONDS, secure=secure, httponly=True, samesite="lax")
    return response


def sign_out(visit: Visit) -> Response:
    """End the session, and forget its cookie."""
    http = visit.config.http
    if signer_of(session := visit.request.cookies.get(cookie_name(http), ""), http):
        visit.site.sessions.end(visit.db, session, visit.now)
    response = go_to(f".{SIGN_IN_PATH}")
    response.delete_cookie(cookie_name(http))
    return response


def _form(
    config: Config, fields: Mapping[str, str], resume: str = "", *, refusal: str = "", lost: bool = False
) -> Response:
    status, days = 403 if refusal else 200, int(SESSION_SECONDS / DAY)
    return show_document(
        "sign_in.html", config, status, fields=fields, resume=resume, refusal=refusal, lost=lost, days=days
    )


ROUTES = [
    get(SIGN_IN_PATH, show_sign_in),
    Route(SIGN_IN_PATH, sign_in, methods=["POST"]),
    post(SIGN_OUT_PATH, sign_out),
]

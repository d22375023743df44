"""The sign-in, which trades the token for a cookie."""

import re

from starlette.responses import Response

from wearwatch.support.times import DAY
from wearwatch.web.guards import SIGN_IN_PATH
from wearwatch.web.pages.page_frame import go_to, show_document
from wearwatch.web.sessions import SESSION_SECONDS, cookie_name, is_token, new_session
from wearwatch.web.visits import Visit, get, post

_OWN_PAGE = re.compile(r"[a-z]*(\?[!-~]*)?")


def show_sign_in(visit: Visit) -> Response:
    """Show the form, where there is a token to ask for."""
    return _form(visit, visit.query.get("next", "")) if visit.config.http.token else go_to("./")


def sign_in(visit: Visit) -> Response:
    """Set the cookie, and go on to the page that was wanted if it is one of ours."""
    http, wanted = visit.config.http, visit.form.get("next", "")
    if not http.token:
        return go_to("./")
    if not is_token(visit.form.get("token", "").strip(), http.token):
        return _form(visit, wanted, refused=True)
    response = go_to(f"./{wanted}" if _OWN_PAGE.fullmatch(wanted) else "./")
    secure = visit.request.headers.get("origin", f"{visit.request.scope['scheme']}:").startswith("https:")
    session = new_session(http.token, visit.now)
    # Lax, not Strict: the link in a notification must open signed in.
    response.set_cookie(cookie_name(http), session, SESSION_SECONDS, secure=secure, httponly=True, samesite="lax")
    return response


def sign_out(visit: Visit) -> Response:
    """Forget the cookie."""
    response = go_to(f".{SIGN_IN_PATH}")
    response.delete_cookie(cookie_name(visit.config.http))
    return response


def _form(visit: Visit, wanted: str, *, refused: bool = False) -> Response:
    status, days = 403 if refused else 200, int(SESSION_SECONDS / DAY)
    return show_document("sign_in.html", visit.config, status, next=wanted, refused=refused, days=days)


ROUTES = [get(SIGN_IN_PATH, show_sign_in), post(SIGN_IN_PATH, sign_in), post("/sign-out", sign_out)]

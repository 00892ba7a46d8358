"""The routes. They only read."""

from collections.abc import Awaitable, Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from fastapi import FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from boilerwatch import times
from boilerwatch.store.base import StoreError
from boilerwatch.web import views
from boilerwatch.web.monitoring import Monitor, add_monitoring

_STATIC = Path(__file__).with_name("static")
_HEADERS = {
    # plotly styles its charts inline.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'self'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}

Hours = Annotated[float, Query(gt=0, le=366 * 24)]


def create_app(live: views.Live, monitor: Monitor | None = None) -> FastAPI:
    app = FastAPI(openapi_url=None)  # its documentation pages load scripts from the internet
    own_hosts = {"localhost", "127.0.0.1", "::1", live.plant.service.host}

    @app.middleware("http")
    async def guard(
        request: Request, proceed: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        if request.url.hostname not in own_hosts:  # a site that points its name at loopback
            return JSONResponse({"detail": "Open this page at a loopback address."}, 400)
        response = await proceed(request)
        response.headers.update(_HEADERS)
        return response

    @app.exception_handler(StoreError)
    def store_is_away(_: Request, error: StoreError) -> Response:
        return JSONResponse({"detail": str(error)}, 503)

    @app.get("/")
    def page() -> Response:
        return FileResponse(_STATIC / "index.html")

    @app.get("/api/overview")
    def overview() -> Response:
        return JSONResponse(views.overview(live, times.now()))

    @app.get("/api/trend")
    def trend(boiler: str, hours: Hours = 8) -> Response:
        if boiler not in live.plant.boilers:
            raise HTTPException(404, "The plant has no boiler of that name.")
        return JSONResponse(views.trend(live, live.plant.boilers[boiler], hours, times.now()))

    @app.get("/api/events")
    def events() -> Response:
        return JSONResponse(views.events(live, times.now()))

    if monitor:
        add_monitoring(app, monitor)
    app.mount("/static/plotly", StaticFiles(directory=_plotly_folder()))
    app.mount("/static", StaticFiles(directory=_STATIC))
    return app


def _plotly_folder() -> Path:
    """Its script ships in its package, which is slow to import."""
    spec = find_spec("plotly")
    assert spec is not None
    return Path(str(spec.origin)).with_name("package_data")

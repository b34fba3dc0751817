"""The dashboard. `python app.py` runs it, and `gunicorn app:server` serves it."""

if __name__ == "__main__":
    import sys

    from ecophase._cli.main import main

    sys.exit(main(["serve", *sys.argv[1:]]))

from dash import Dash

import callbacks
from callbacks.static_files import StaticFiles
from components.page import index_page, page
from ecophase._environment import url_prefix


def create_app() -> Dash:
    files = StaticFiles(url_prefix())
    dashboard = Dash(
        __name__,
        title="Ecophase",
        update_title="",
        url_base_pathname=url_prefix(),
        index_string=index_page(files.url, files.names),
        include_assets_files=False,
        compress=True,
    )
    dashboard.layout = page()
    files.serve_from(dashboard.server)
    callbacks.register(dashboard)
    return dashboard


# A worker process imports the script that started it under this name, and needs no dashboard.
if __name__ != "__mp_main__":
    app = create_app()
    server = app.server

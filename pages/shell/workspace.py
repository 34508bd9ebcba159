from pages.session.workspace import *  # noqa: F403

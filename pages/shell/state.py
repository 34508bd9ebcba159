from pages.session.state import *  # noqa: F403

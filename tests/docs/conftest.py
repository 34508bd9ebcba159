from tests.browser.conftest import browser, dashboard, server  # noqa: F401

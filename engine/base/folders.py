"""Where the user's own files live."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """CRUSHPLAN_HOME if set, else the platform's folder for user data. It may not exist yet."""
    home = os.environ.get("CRUSHPLAN_HOME")
    return Path(home).expanduser() if home else platformdirs.user_data_path("crushplan", appauthor=False)

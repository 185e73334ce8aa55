"""The profiles that `d65 live` picks up by itself, one for each camera."""

import hashlib
import os
import re
from pathlib import Path

import platformdirs

from d65.errors import D65Error
from d65.files import cause
from d65.profile.profile import Profile


def profile_path(key: str) -> Path:
    """Where the profile of the source with this key is kept."""
    folder = (
        os.environ.get("D65_PROFILES") or platformdirs.user_config_path("d65", False) / "profiles"
    )
    # The words are for people; the digest keeps apart keys that differ only in other characters.
    words = "-".join(re.findall(r"[a-z0-9]+", key.lower()))[:40]
    digest = hashlib.sha256(key.encode(errors="backslashreplace")).hexdigest()[:8]
    return Path(folder, f"{words or 'camera'}-{digest}.json")


def saved_profile(key: str) -> Profile | None:
    """That source's profile, or None if it has not been calibrated."""
    path = profile_path(key)
    return Profile.load(path) if path.exists() else None


def save_profile(key: str, profile: Profile) -> Path:
    """Make `profile` that source's own."""
    path = profile_path(key)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise D65Error(f"{path.parent}: {cause(error)}") from error
    profile.save(path)
    return path

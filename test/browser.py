"""Reading a report, as data or as a browser shows it."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest


def report_data(folder):
    page = Path(folder, "report.html").read_text(encoding="utf-8")
    return json.loads(re.search(r'id="data">(.*?)</script>', page, re.DOTALL)[1])


def rendered(folder):
    """Return the page's body after a browser has run its scripts, and the browser's console."""
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no Chromium or Chrome is installed")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0) + [f"--user-data-dir={Path.cwd()}/browser"]
    address = Path(folder, "report.html").resolve().as_uri()
    command = [browser, *flags, "--enable-logging=stderr", "--dump-dom", address]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    console = [line for line in done.stderr.splitlines() if ":CONSOLE" in line]
    return re.search(r"<main>.*?</main>", done.stdout, re.DOTALL)[0], console

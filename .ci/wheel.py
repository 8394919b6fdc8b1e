"""Builds the wheel, installs it in a clean environment, and uses it from another folder."""

import json
import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driving import Tab, chromium, server

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--outdir", folder],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    (wheel,) = folder.glob("*.whl")
    top = {
        path.split("/")[0] for path in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in path
    }
    assert top == {"eag_workbench"}, top

    os.environ.pop("PYTHONPATH", None)
    os.environ["EAG_DATA"] = str(folder / "saved")
    venv.create(folder / "clean", with_pip=True)
    scripts = folder / "clean" / "bin"
    subprocess.run([scripts / "pip", "install", "--quiet", "--no-compile", wheel], check=True)
    result = json.loads(
        subprocess.check_output([scripts / "eag", "run", "myeloma", "--json"], cwd=folder)
    )
    assert round(result["comparisons"][0]["icer"]) == 105_041
    asked = [scripts / "eag", "run", "endometrial", "--scenario", "EAG", "--second-opinion"]
    assert b"and agrees with all of them" in subprocess.check_output(asked, cwd=folder)
    subprocess.run(
        [scripts / "python", "-c", "from eag_workbench import load_case; load_case('car-t')"],
        cwd=folder,
        check=True,
    )

    with (
        chromium() as browser,
        server("myeloma", command=[scripts / "eag", "app", "--no-browser"], cwd=folder) as (url, _),
    ):
        tab = Tab(browser, url + "traces")
        tab.visit("Company vs EAG")
        expect(tab.page.locator(".eag-cards")).to_contain_text("£105,041")
print("The wheel installs, runs an example and opens the dashboard.")

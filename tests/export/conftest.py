import csv
import io
import subprocess

import pytest

from tests.support.builders import program

_AS_CSV = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false"


@pytest.fixture
def libreoffice(tmp_path, tmp_path_factory):
    """Recalculates some workbooks, and gives the rows of each one's first sheet."""
    profile = (tmp_path_factory.getbasetemp() / "profile").as_uri()
    command = [program("localc", "soffice"), f"-env:UserInstallation={profile}", "--headless"]

    def recalculated(workbooks):
        files = [tmp_path / f"{index}.xlsx" for index in range(len(workbooks))]
        for file, data in zip(files, workbooks, strict=True):
            file.write_bytes(data)
        converting = ["--convert-to", _AS_CSV, "--outdir", tmp_path, *files]
        subprocess.run([*command, *converting], check=True, capture_output=True)
        texts = (file.with_suffix(".csv").read_text(encoding="utf-8") for file in files)
        return [list(csv.reader(io.StringIO(text))) for text in texts]

    return recalculated

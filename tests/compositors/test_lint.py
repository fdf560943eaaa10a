"""The one source that scripts/lint cannot check, since it needs the headers of a newer KWin."""

import pytest

from harness import ROOT, run
from plasma import SHIM, built_shim, shim_options
from programs import find


@pytest.mark.timeout(400)
@pytest.mark.usefixtures("boot")
def test_the_shim_for_kwin_is_tidy():
    built_shim()
    result = run(find("clang-tidy"), "--quiet", f"--config-file={ROOT}/.clang-tidy", SHIM, "--", *shim_options(),
                 status=None, timeout=300)
    assert result.returncode == 0, result.stdout

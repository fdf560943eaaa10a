"""Adds up the JUnit files in a folder. Any further argument names a stage that failed, perhaps before it wrote one."""

import sys
import xml.etree.ElementTree as ElementTree
from pathlib import Path

passed = skipped = failed = 0
for path in Path(sys.argv[1]).rglob("*.xml"):
    for case in ElementTree.parse(path).iter("testcase"):
        if case.find("failure") is not None or case.find("error") is not None:
            failed += 1
        elif case.find("skipped") is not None or case.get("status") == "notrun":
            skipped += 1
        else:
            passed += 1
for stage in sys.argv[2:]:
    print(f"failed: {stage}")
failed = max(failed, len(sys.argv[2:]))
print(f"{passed} passed, {failed} failed" + (f", {skipped} skipped" if skipped else ""))
sys.exit(1 if failed or not passed else 0)

"""A scripted user for `tune`, who reads its output and sees the simulated panel's true light."""

import os
import re
import subprocess

from harness import BACKLIGHTFS, check_sanitizers, lightness

# Differences that go unnoticed: in light between two levels, and in size between two steps.
ALIKE_LEVELS, ALIKE_STEPS = 0.005, 0.1


class Eye:
    def __init__(self, panel, least_good=0.003, agrees=True):
        self.panel, self.least_good, self.agrees = panel, least_good, agrees
        self.questions = 0
        self.text = ""

    def light(self):
        return self.panel.pwm / self.panel.max_pwm

    def answer(self, question, seen):
        if "get brighter" in question:
            lit = [str(i // 2 + 1) for i in range(0, len(seen), 2) if seen[i + 1] > seen[i] * (1 + ALIKE_LEVELS)]
            return "s" if len(lit) > 1 else "".join(lit) or "n"
        if "brightest" in question:
            return next(str(i) for i, light in enumerate(seen, 1) if light >= max(seen) * (1 - ALIKE_LEVELS))
        if "readable" in question:
            return next((str(i) for i, light in enumerate(seen, 1) if light >= self.least_good), "n")
        if "larger" in question:
            low, middle, high = map(lightness, seen)
            first, second = middle - low, high - middle
            return "s" if abs(first - second) <= ALIKE_STEPS * max(first, second) else "2" if first > second else "3"
        assert "Keep it?" in question
        return "y" if self.agrees else "n"

    def tune(self, *arguments, at_level=lambda process: None):
        """Returns the exit status. `at_level` is called while each level is shown."""
        with subprocess.Popen([BACKLIGHTFS, "tune", *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, bufsize=0) as process:
            seen = []
            while byte := os.read(process.stdout.fileno(), 1):
                self.text += byte.decode()
                if re.search(r"\nShowing:[ \d%]* \d\Z", self.text):
                    seen.append(self.light())
                    at_level(process)
                elif self.text.endswith(" r] "):
                    self.questions += 1
                    process.stdin.write(self.answer(self.text.rpartition("Question")[2], seen).encode())
                    print(self.text.rpartition("Question")[2], seen)
                    seen = []
        check_sanitizers(self.text)
        return process.returncode

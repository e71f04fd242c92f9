"""Runs `des estimate` on invented files."""

import json


class Estimator:
    """An option whose value has a line break is written to a file named after the option."""

    def __init__(self, run, folder, method):
        self._run, self._folder, self._method = run, folder, method

    def _arguments(self, text, options):
        arguments = ["estimate", self._method]
        for name, given in [("", text), *options.items()] if text else options.items():
            if "\n" in str(given):
                path = self._folder / f"{name or 'input'}.csv"
                path.write_text(given, encoding="utf-8")
                given = path
            values = () if given is True else given if isinstance(given, tuple) else (given,)
            arguments += [f"--{name.replace('_', '-')}"] * bool(name) + list(values)
        return arguments

    def __call__(self, text, **options):
        arguments = self._arguments(text, options)
        return json.loads(self._run(*arguments, "--format", "json", status=0).stdout)

    def text(self, text, **options):
        return self._run(*self._arguments(text, options), status=0).stdout

    def error(self, text, status=1, **options):
        return " ".join(self._run(*self._arguments(text, options), status=status).stderr.split())

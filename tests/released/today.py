"""Every fact about the interface of the `des` that is imported."""

from tests.released import declarations, python_names, usage


def gather(folder):
    return {
        *usage.gather(folder),
        *python_names.public_names(),
        *declarations.commands(),
        *declarations.environment_variables(),
        *declarations.routes(),
        *declarations.measurements(),
        *declarations.settings(),
    }


def commands_without_a_sample(facts):
    """The commands that can print JSON, but that `usage.py` does not run."""
    offered = {fact[1] for fact in facts if fact[2:] == ("--format", "choice json")}
    return sorted(offered - {fact[1] for fact in facts if fact[0] == "json"})

"""Add the interface to interface.txt at a release: python -m tests.released.freeze"""

import sys
import tempfile
from pathlib import Path

import click

from tests.released import facts


@click.command()
@click.option(
    "--checkout",
    type=click.Path(exists=True, file_okay=False, resolve_path=True),
    help="Read the interface from this checkout instead of the current one.",
)
def main(checkout):
    """Add the new facts about the interface to interface.txt. No line is ever removed."""
    if checkout:
        sys.path.insert(0, checkout)
    import des
    from tests.released import today

    with tempfile.TemporaryDirectory() as folder:
        found = today.gather(folder)
    problems = facts.breaks(facts.read(), found) + [
        f"`{command}` can print JSON. Run it in tests/released/usage.py."
        for command in today.commands_without_a_sample(found)
    ]
    if problems:
        raise click.ClickException("\n".join(["Nothing was added.", *problems]))
    click.echo(f"Added {facts.add(found):,} facts from {Path(des.__file__).parent}.")


if __name__ == "__main__":
    main()
